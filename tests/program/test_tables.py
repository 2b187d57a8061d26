"""Tables as functions, in the forms that people save them in; mod and --constant."""
import itertools
import random
import unittest

import numpy as np
from scipy.interpolate import CubicSpline

from harness import ProgramTest, command, condition, load

ROWS = [(0, -1.5), (0.25, 1234.5), (1, 2e-7), (3, 40)]


def text_of(rows, separator=",", number=str):
    return "".join(separator.join(number(value) for value in row) + "\n" for row in rows)


def with_comma(value):
    return str(value).replace(".", ",")


class TableTest(ProgramTest):
    def values(self, table, expressions, *settings, ranks=1):
        (self.folder / "f.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        summary = self.solve(self.case("Mesh/Subdivisions=2", "Table f/File=f.csv", *settings,
                                       *(f"Quantity q{k}/Value={text}" for k, text in enumerate(expressions))),
                             ranks=ranks)
        return list(vars(summary.quantities).values())


class Reading(TableTest):
    def test_every_form_reads_as_the_clean_one(self):
        clean = text_of(ROWS)
        forms = {
            "header": "time (s),flow\n" + clean,
            "titles and notes": "Beat 2, 2024,,\n,,\n\nt,q\ns,ml/s\n" + clean.replace("\n", ",\n\n") + "Source: lab\n",
            "German": "sep=;\r\nZeit;Fluß\r\n" + text_of(ROWS, ";", with_comma).replace("\n", "\r\n"),
            "thousands": text_of(ROWS, ";", with_comma).replace("1234", "1.234"),
            "quoted": text_of(ROWS, ",", lambda value: f'"{with_comma(value)}"'),
            "quoted thousands": clean.replace("1234.5", '"1,234.5"'),
            "UTF-16 with tabs": text_of(ROWS, "\t").encode("utf-16"),
            "Fortran": "# t q\n" + text_of(ROWS, "   ", lambda value: f" {value:+.9E}".replace("E", "D")),
            "descending, with a repeat": text_of([*reversed(ROWS), ROWS[0]]).replace("-1", "\u22121"),
            "pandas": ",t,q\n" + text_of([(k, *row) for k, row in enumerate(ROWS)]),
            "remarks": "t,q,who\n" + text_of([(*row, "Ann, 2") for row in ROWS[:3]] + ROWS[3:]),
            "full width": clean.replace("0.25", "\uff10\uff0e\uff12\uff15"),
            "indented": text_of([("", *row) for row in ROWS]).rstrip()}
        for name, form in forms.items():
            with self.subTest(name):
                self.assertEqual(self.values(form, [f"f({t})" for t, _ in ROWS]), [value for _, value in ROWS])

    def test_what_is_ambiguous_or_wrong_is_named(self):
        case = self.case("Mesh/Subdivisions=2", "Table f/File=f.csv", "Flow/Body force=f(y) > 0 ? 1 : 0; 0")
        for text, naming in [("-1;1,234\n1;2\n", ["f.csv:1", "'1,234'", "thousands"]),
                             ("-1;1,5\n1;2.5\n", ["f.csv:2", "decimal comma"]),
                             ("t,q\n-1,1\n0,n/a\n1,1\n", ["f.csv:3", "'n/a' is no number"]),
                             ("-1.O,1\n0,1\n1,1\n", ["f.csv:1", "'-1.O'"]),
                             ("t,q\nNaN,1\n0,1\n1,1\n", ["f.csv:2", "'NaN'"]),
                             ("-1,1\n#DIV/0!,5\n1,1\n", ["f.csv:2", "'#DIV/0!'"]),
                             ("-1,1\n1,1\nabout 2,1\n", ["f.csv:3", "'about 2'"]),
                             ("-1,1\n0,1\n1,\n", ["f.csv:3", "1 number"]),
                             ("-1,1\nbroken\n1,1\n", ["f.csv:2", "'broken'"]),
                             ("-1,1\n0,1\n0,2\n1,1\n", ["f.csv:3", "line 2"]),
                             ("0,0,1\n0,1,1\n1,0,1\n", ["f.csv:", "lack (1, 1)"]),
                             ("0,0,1\n0,1,1\n1,0,1\n1,1,1\n", ["Body force", "takes 2 arguments"]),
                             ("t,q\n-1,1\n0.5,1\n", ["Body force", "ends at 0.5", "f.csv:3"]),
                             ("t\n1\n2\n", ["f.csv", "no row"])]:
            with self.subTest(text):
                self.write("f.csv", text)
                self.refuse(case, naming=naming)
        self.write("f.csv", "-1,1\n1,1\n")
        for field in ("Flow/Viscosity=f(2 * y)", "Flow/Viscosity=f(shear_rate + 2)", "Flow/Drag=f(ux + 2)",
                      "Scalar T/Source=f(T + 2)"):
            self.refuse(case, field, naming=["needs f(", "f.csv:"])
        self.assertIn("f.csv:2", self.solve(case, "Quantity q/Value=f(2)").warnings[-1])
        self.refuse(case, "Table f/File=none.csv", naming=["Table f/File", "none.csv"])
        self.refuse(case, "Table sin/File=f.csv", naming=["'sin' has a meaning"])


class Interpolation(TableTest):
    def test_polynomials_are_exact_on_any_grid(self):
        generator = random.Random(1)
        axes = [[0, 0.3, 0.4, 1.1, 2], [-1, 0, 0.5, 3], [1, 2, 4, 4.5]]
        for kind, degree in (("linear", 1), ("cubic", 3)):
            for count in (1, 2, 3):
                def exact(*place):
                    return float(np.prod([(x - k + 0.5) ** degree + 1 for k, x in enumerate(place)]))
                rows = [(*place, exact(*place)) for place in itertools.product(*axes[:count])]
                generator.shuffle(rows)
                places = [[generator.uniform(axis[0], axis[-1]) for axis in axes[:count]] for _ in range(5)]
                found = self.values(text_of(rows), [f"f({str(place)[1:-1]})" for place in places],
                                    f"Table f/Interpolation={kind}", ranks=count)
                np.testing.assert_allclose(found, [exact(*place) for place in places], rtol=1e-11)

    def test_a_periodic_spline_is_scipys(self):
        times, values = [1, 1.2, 1.5, 2.4, 3], [2, 5, -1, 0, 2]
        places = [-7.3, 0.99, 1.1, 2.9, 3, 101.7]
        found = self.values(text_of(zip(times, values)), [f"f({t})" for t in places], "Table f/Interpolation=cubic",
                            "Table f/Periodic=true")
        np.testing.assert_allclose(found, CubicSpline(times, values, bc_type="periodic")(places), rtol=1e-11)

    def test_a_branch_that_is_not_taken_may_lie_outside(self):
        self.assertEqual(self.values("0,1\n1,3\n", ["if(0, f(7), 4)", "2 > 1 ? f(0.5) : f(9)", "a", "mod(-1, 3)",
                                                    "mod(-1e-30, 3)"], "Constants=a = f(1)"), [4, 2, 3, 2, 0])


class InTime(TableTest):
    def channel(self, *settings):
        return self.case("Mesh/Subdivisions=2", "Table q/File=q.csv", *condition("left", "flow rate", "q(2 * t)"),
                         *condition("right", "outflow"), "Time/End=1", *settings)

    def test_steps_land_on_the_kinks(self):
        self.write("q.csv", "0,0\n0.317,1\n0.318,3\n0.319,1\n0.77,0\n")
        summary = self.solve(self.channel("Table q/Periodic=true"), ranks=3)
        self.assertNear(summary.time.statistics["boundaries/right/flux"].max, 3, 1e-6)
        for kink in (0.318 / 2, 0.77 / 2, (2 * 0.77 + 0.318) / 2):
            self.assertLess(min(abs(row["time"] - kink) for row in self.history()), 1e-12)

    def test_studies_and_checkpoints_know_its_contents(self):
        case = self.channel("Time/Step=0.25")
        study = command(case, self.folder / "study", ["Flow/Viscosity={1|2}"])
        self.write("q.csv", "0,0\n4,4\n")
        self.execute(study)
        self.solve(case)
        self.write("q.csv", "t;q\n0;0\n4;4\n")
        self.assertEqual(self.execute(study).stdout.count("finished earlier"), 2)
        self.write("q.csv", "0,0\n4,8\n")
        self.execute([*study, "--resume"])
        self.assertNear(load(self.folder / "study/study.json")[1].boundaries.right.flux, 4, 1e-7)
        self.assertIn("Table q/Checksum", self.execute([*command(case, self.output), "--resume"], 2).stderr)


class Names(ProgramTest):
    def test_one_constant_changes_and_the_others_follow(self):
        case = self.case("Mesh/Subdivisions=2", "Constants=a = 1, b = max(a, 0) + 1, c = 5")
        self.execute([*command(case, self.output), "--constant", "a=3", "--constant", "c = 2 * b"])
        self.assertEqual(vars(load(self.output / "summary.json").constants), {"a": 3, "b": 4, "c": 8})
        self.assertEqual(vars(self.solve(self.output / "parameters.prm").constants), {"a": 3, "b": 4, "c": 8})
        for wrong, cause in [("A=2", "did you mean 'a'"), ("a=1,5", "with a point"), ("a=d", "--constant 'a=d'")]:
            self.assertIn(cause, self.execute([*command(case, self.output), "--constant", wrong], 2).stderr)

    def test_a_name_of_another_place_says_so(self):
        case = self.case("Mesh/Subdivisions=2", "Scalar T/Values=top: 1")
        for setting, name in [("Flow/Wind=T; 0", "T"), ("Flow/Body force=shear_rate; 0", "shear_rate"),
                              ("Flow/Viscosity=nx", "nx"), ("Flow/Density=x", "x"), ("Flow/Body force=ux; 0", "ux")]:
            self.refuse(case, setting, naming=[f"'{name}' may not stand here"], ranks=1)


if __name__ == "__main__":
    unittest.main()
