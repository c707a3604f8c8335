"""The manual as a book, and what the two packages ship."""

import re
import subprocess
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    for target, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / target).resolve() if target else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_book_has_every_page_and_figure():
    pages = set(DOCS.rglob("*.md")) - {DOCS / "SUMMARY.md"}
    assert {target for target, _ in links(DOCS / "SUMMARY.md")} == pages
    assert set(DOCS.glob("figures/*")) <= {target for page in pages for target, _ in links(page)}


def test_every_link_leads_somewhere_and_none_out_of_the_book():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in [*DOCS.rglob("*.md"), *ROOT.glob("*.md"), ROOT / "analysis/README.md"]
        for target, anchor in links(page)
        if not target.exists()
        or (anchor and anchor not in anchors(target))
        or (DOCS in page.parents and DOCS not in target.parents)
    ]
    assert not broken


def test_the_citation_and_both_packages_have_one_version():
    crate = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]
    package = tomllib.loads((ROOT / "analysis/pyproject.toml").read_text())["project"]
    cited = re.search(r"^version: (.*)", (ROOT / "CITATION.cff").read_text(), re.MULTILINE)[1]
    assert crate["version"] == package["version"] == cited


def test_the_crate_ships_what_it_compiles_in_and_no_data():
    listed = subprocess.check_output(["cargo", "package", "--list", "--allow-dirty"], cwd=ROOT, text=True)
    shipped = {ROOT / name for name in listed.split()}
    included = {
        (source.parent / name).resolve()
        for source in ROOT.glob("src/**/*.rs")
        for name in re.findall(r'include_\w+!\("(.*?)"', source.read_text())
    }
    included |= set(ROOT.glob("jobscripts/*"))
    assert len(included) > 10 and included <= shipped
    assert not {path.suffix for path in shipped - included} & {".h5", ".png", ".py", ".sh"}
