"""The manual and the examples say what the program does."""
import re
import unittest

from harness import BUILD, PRM, ROOT, ProgramTest, load


class Manual(ProgramTest):
    def test_the_parameter_reference_is_current(self):
        printed = self.execute([BUILD / "ethos", "--print-reference"]).stdout
        self.assertEqual((ROOT / "doc/parameters.md").read_text(), printed)

    def test_the_man_page_has_every_option(self):
        page = (ROOT / "doc/ethos.1").read_text().replace("\\-", "-")
        for option in re.findall(r"--[a-z-]+", self.execute([BUILD / "ethos", "--help"]).stdout):
            self.assertIn(option, page)

    def test_links_lead_somewhere(self):
        for page in [ROOT / "README.md", *ROOT.glob("doc/*.md")]:
            for target in re.findall(r"\]\((?!http)([^)# ]+)[)#]", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")

    def test_every_example_is_valid(self):
        for file in [*PRM.glob("*.prm"), *PRM.glob("paper/*.prm")]:
            self.execute([BUILD / "ethos", "--validate", file])

    @unittest.skipUnless(BUILD.resolve() == ROOT / "build", "the commands use the folder build/")
    def test_the_commands_of_the_readme_and_the_tutorial_run(self):
        for name in ["scripts", "build", "prm", "examples"]:
            (self.folder / name).symlink_to(ROOT / name)
        for page in ["README.md", "doc/tutorial.md"]:
            for block in re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
                # scripts/test is what runs this.
                self.execute(["bash", "-ec", re.sub(r"^scripts/test.*$", "", block, flags=re.MULTILINE)])
        self.assertEqual(load(self.folder / "output/constriction/summary.json").status, "converged")


if __name__ == "__main__":
    unittest.main()
