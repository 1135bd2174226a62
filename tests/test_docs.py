import re

from tests.support.desk import ROOT
from tests.support.reference_pages import pages


def test_the_reference_pages_match_the_code():
    stale = [path.name for path, text in pages().items() if path.read_text("utf-8") != text]
    assert not stale, "run `make docs`"


def test_every_link_leads_to_a_file_and_the_readme_links_every_page():
    linked = {}
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
        linked[page] = {(page.parent / target).resolve() for target in targets}
        assert all(target.exists() for target in linked[page]), page
    assert linked[ROOT / "README.md"] >= set(ROOT.glob("docs/**/*.md"))


def test_every_link_to_a_section_finds_its_heading():
    pages = {
        page: page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))
    }
    anchors = {
        page: {
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", text, re.MULTILINE)
        }
        for page, text in pages.items()
    }
    lost = [
        f"{page.name}: {target}#{anchor}"
        for page, text in pages.items()
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", text)
        if anchor not in anchors[(page.parent / target).resolve() if target else page]
    ]
    assert not lost
