"""The commit that reports name."""
import re
import shutil
from pathlib import Path

from projects import ROOT, InEmptyFolder, main, run, write


class Commit(InEmptyFolder):
    def git(self, *words):
        return self.succeeds(run("git", "-C", "clone", "-c", "user.name=test", "-c",
                                 "user.email=test@localhost", *words)).strip()

    def setUp(self):
        super().setUp()
        if not shutil.which("git"):
            self.skipTest("no git")
        write("clone/src/sign/old.cpp", "")
        write("clone/.gitignore", "ignored*\n")
        self.git("init")
        self.git("add", ".")
        self.git("commit", "-m", "Begin")
        self.hash = self.git("rev-parse", "HEAD")[:12]

    def noted(self, **variables):
        """The commit, and what the build prints about it."""
        said = self.succeeds(run("cmake", f"-DSOURCE_DIR={Path('clone').resolve()}",
                                 "-DOUTPUT=commit.cpp", "-P", ROOT / "cmake/Commit.cmake",
                                 **variables))
        return re.search('"(.*)"', Path("commit.cpp").read_text())[1], said

    def test_a_tag_does_not_replace_the_hash(self):
        self.git("tag", "-a", "v1.0", "-m", "Release")
        self.assertEqual(self.noted(), (self.hash, ""))

    def test_whatever_is_compiled_and_not_committed_makes_it_dirty(self):
        write("clone/report.json", "")
        self.assertEqual(self.noted()[0], self.hash)
        for name in ("src/sign/methods/new.cpp", "src/sign/ignored.cpp", "include/x/new.hpp"):
            write(f"clone/{name}", "")
            self.assertEqual(self.noted()[0], self.hash + "-dirty", name)
            Path(f"clone/{name}").unlink()
        write("clone/src/sign/old.cpp", "changed")
        self.assertEqual(self.noted()[0], self.hash + "-dirty")

    def test_a_clone_of_another_user_draws_a_warning(self):
        commit, said = self.noted(GIT_TEST_ASSUME_DIFFERENT_OWNER="1", GIT_CONFIG_NOSYSTEM="1",
                                  GIT_CONFIG_GLOBAL="/dev/null", GIT_CONFIG_COUNT="0")
        self.assertEqual(commit, "unknown")
        self.assertRegex(said, "(?s)Warning.*safe.directory")

    def test_sources_without_git_draw_a_warning(self):
        shutil.rmtree("clone/.git")
        commit, said = self.noted()
        self.assertEqual(commit, "unknown")
        self.assertIn("is not a clone", said)


if __name__ == "__main__":
    main()
