"""The documentation's commands run, and print what it says."""

import re
import shutil

from helpers import LAMBDA, ROOT, shell, write

DOCS = ROOT / "docs"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)


def test_recipes():
    shutil.copy(LAMBDA, "lambda.fa.gz")
    printed = None
    for language, text in blocks("recipes.md"):
        if language == "sh":
            status, printed, err = shell(text)
            assert status == 0, f"{text}\n{err}"
        else:
            assert printed == text


def test_python_example():
    shutil.copy(LAMBDA, "lambda.fa.gz")
    ((_, program),) = blocks("python.md")
    result = shell(f"python {write('example.py', program)}")
    assert (result.status, result.err, "TTGACAN(15,19)TATAAT" in result.out) == (0, "", True)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], f"{page.name}: {anchor}"
