"""A share of the seeded hard cases. benchmarks/hard_cases.py runs them all, and times them too."""
import unittest

from hard_cases import MOST_DIFFERENCE, HardCase
from harness import ProgramTest


class HardCases(ProgramTest):
    def test_the_defaults_finish_and_agree_with_a_named_solver(self):
        for seed in range(0, 300, 20):
            case = HardCase(seed, self.folder)
            with self.subTest(str(case)):
                _, ours = case.solve(ranks=3 if seed % 100 == 0 else 1)
                self.assertNotIsInstance(ours, str, ours)
                _, theirs = case.solve(case.named_solvers()[0])
                self.assertNotIsInstance(theirs, str, theirs)
                self.assertLess(case.difference(ours, theirs), MOST_DIFFERENCE)


if __name__ == "__main__":
    unittest.main()
