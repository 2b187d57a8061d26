"""The installed program and library, away from the checkout."""
import shutil
import unittest

from harness import BUILD, ROOT, ProgramTest, command, load

OWN_PROGRAM = """
#include <ethos/ethos.h>
int main(int argc, char **argv) {
  ethos::register_schur_complement("mine", [](ethos::Context &c) { return c.pressure_mass_inverse(); });
  return ethos::run_program(argc, argv);
}
"""


class Install(ProgramTest):
    def test_the_examples_build_against_the_installed_library(self):
        self.execute(["cmake", "--install", BUILD, "--prefix", self.folder / "prefix"])
        for name in ["custom-schur", "coriolis"]:
            shutil.copytree(ROOT / "examples" / name, self.folder / name)
            build = f"{name}/build"
            self.execute(["cmake", "-S", name, "-B", build, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix"])
            self.execute(["cmake", "--build", build])
            self.execute(["ctest", "--test-dir", build, "--no-tests=error", "--output-on-failure"])

    def test_a_study_reuses_nothing_from_code_that_may_have_been_edited(self):
        self.execute(["c++", "-std=c++17", f"-I{ROOT}/include", self.write("main.cc", OWN_PROGRAM), f"-L{BUILD}",
                      "-lethos", f"-Wl,-rpath,{BUILD}", "-o", "mine"])
        words = command(ROOT / "prm/cavity-2d.prm", self.output, ["Linear solver/Schur complement={mine|mass}"],
                        program=self.folder / "mine")
        self.execute(words)
        self.assertRegex(self.execute(words).stdout, r"(?s)mine\n.*mass \(finished earlier\)\n")

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "this is not Debian")
    def test_the_debian_package_solves_the_cavity(self):
        self.execute(["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder])
        package = next(self.folder.glob("ethos_*.deb"))
        dependencies = self.execute(["dpkg-deb", "--field", package, "Depends"]).stdout
        for name in ["libdeal.ii", "libhwy", "openmpi-bin"]:
            self.assertIn(name, dependencies)
        self.execute(["dpkg-deb", "--extract", package, "root"])
        prefix = self.folder / "root/usr"
        self.assertTrue(list(prefix.glob("share/man/man1/ethos.1*")))
        self.assertTrue((prefix / "lib/python3/dist-packages/ethos/__init__.py").exists())
        self.assertNotIn(str(BUILD), self.execute(["ldd", prefix / "bin/ethos"]).stdout)
        self.execute(command(prefix / "share/ethos/prm/cavity-2d.prm", self.output, (), 2, prefix / "bin/ethos"))
        self.assertAlmostEqual(load(self.output / "summary.json").probes[0].velocity[0], -0.199008757, 7)


if __name__ == "__main__":
    unittest.main()
