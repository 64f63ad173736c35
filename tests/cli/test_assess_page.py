"""The page of an assessment, as a real browser shows it, and the result that is shipped."""
import html
import json
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from assessing import OPEN_MPI, SHIPPED, PretendedNode
from program import main

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = "<script>alert(1)</script><img src=x> $\\bad{$ &amp;"
SECTIONS = ["Roofline", "Sweeps", "Phases", "Machine", "Steps"]

# The page allows no script, so another one holds it in a frame and looks at it.
INSPECTOR = """<iframe src="page.html" width="900" height="700" onload="
  const page = this.contentDocument, all = (name) => [...page.querySelectorAll(name)];
  document.body.textContent = JSON.stringify({
    title: page.querySelector('h1').innerText,
    verdicts: all('.verdict').map((box) => [...box.querySelectorAll('p')].map((p) => p.innerText)),
    verdictEnd: page.querySelector('.verdict').getBoundingClientRect().bottom,
    border: getComputedStyle(page.querySelector('.verdict')).borderLeftWidth,
    sections: all('h2').map((heading) => heading.innerText),
    columns: [...page.querySelector('table').rows[0].cells].map((cell) => cell.innerText),
    pictures: all('img').map((image) => image.naturalWidth),
    scripts: all('script').length,
    fetched: this.contentWindow.performance.getEntriesByType('resource').length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth});
"></iframe>"""


class Page(PretendedNode):
    def seen_in_browser(self):
        Path("inspector.html").write_text(INSPECTOR)
        done = subprocess.run(
            [BROWSER, "--headless", "--no-sandbox", "--disable-gpu", "--no-proxy-server",
             "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND",
             "--allow-file-access-from-files", f"--user-data-dir={Path('profile').resolve()}",
             "--dump-dom", Path("inspector.html").resolve().as_uri()],
            capture_output=True, text=True, timeout=200)
        found = re.search(r"<body>(\{.*\})", done.stdout, re.S)
        self.assertTrue(found, done.stdout + done.stderr)
        return json.loads(html.unescape(found[1]))

    @unittest.skipUnless(BROWSER, "chromium is not installed")
    def test_in_a_browser(self):
        self.put_launcher("mpirun", OPEN_MPI)
        first = self.assess(folder="a", cpu=MARKUP, mpi="Open MPI", backend="Cuda", devices=2)
        second = self.assess("--name", MARKUP, folder="b", code=1, faults={"reference": "wrong"})
        self.run_tools("page", "a", "b", "--output=page.html", plots=True)
        seen = self.seen_in_browser()
        self.assertEqual(seen["verdicts"], [first["verdict"], second["verdict"]])
        self.assertLess(seen["verdictEnd"], 500)
        self.assertEqual(seen["sections"], SECTIONS)
        self.assertEqual(seen["columns"][1:3], ["Pretend GPU, 2 devices", MARKUP])
        self.assertIn("For comparison", seen["columns"][3])
        self.assertEqual(len(seen["pictures"]), 6)
        self.assertGreater(min(seen["pictures"]), 600)
        self.assertEqual([seen[key] for key in ("scripts", "fetched", "overflow", "border")],
                         [0, 0, 0, "6px"])

    def test_without_matplotlib_it_has_the_verdict_and_the_tables(self):
        found = self.assess(cpu=MARKUP)
        page = Path("out/index.html").read_text()
        self.assertIn(html.escape(found["verdict"][2]), page)
        self.assertEqual(re.findall("<h2>(.*)</h2>", page), SECTIONS)
        self.assertIn("<td>stencil_single</td>", page)
        self.assertIn("without matplotlib", page)
        self.assertIn(html.escape(MARKUP), page)
        self.assertNotRegex(page, "<script|<img|<link|https?:|url\\(")

    def test_the_shipped_result_is_sound_and_says_nothing_of_its_host(self):
        text = SHIPPED.read_text()
        shipped = json.loads(text)
        self.assertTrue(shipped["correct"])
        self.assertNotRegex(text, r'[" =]/\w')
        self.run_tools("page", SHIPPED.parent, "--output=page.html")
        page = Path("page.html").read_text()
        self.assertIn(html.escape(shipped["command"]), page)
        self.assertNotIn("For comparison", page)

    def test_the_verdict_follows_from_the_steps(self):
        shipped = json.loads(SHIPPED.read_text())
        shipped["steps"] = [step for step in shipped["steps"] if step["name"] != "check-reference"]
        Path("edited.json").write_text(json.dumps(shipped))
        self.run_tools("page", "edited.json", "--alone", "--output=page.html")
        self.assertIn("NOT shown to be right", Path("page.html").read_text())

    def test_a_busy_node_is_called_so(self):
        shipped = json.loads(SHIPPED.read_text())
        for share, is_named in ((0.01, False), (0.25, True)):
            for step in shipped["steps"]:
                step["seconds_of_other_work"] = share * 2 * step["seconds"]
            Path("edited.json").write_text(json.dumps(shipped))
            self.run_tools("page", "edited.json", "--alone", "--output=page.html")
            self.assertEqual("other work took 25%" in Path("page.html").read_text(), is_named)

    def test_bad_input(self):
        text = SHIPPED.read_text()
        for bad, cause in ((text[:500], "as JSON"), ("[]", "not an assessment"),
                           (text.replace('"schema_version": 1', '"schema_version": 2'), "schema"),
                           (re.sub(r'"gflops": [^,\n]*', '"gflops": 0', text), "positive"),
                           (text.replace('"matvecs"', '"other"'), "lacks result.matvecs")):
            Path("bad.json").write_text(bad)
            self.assertIn(cause, self.run_tools("page", "bad.json", code=2).stderr)
        self.run_tools("page", "absent", code=2)
        self.run_tools("page", SHIPPED, "--output=bad.json", code=2)
        self.assertEqual(Path("bad.json").read_text(), bad)


if __name__ == "__main__":
    main()
