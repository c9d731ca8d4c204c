import csv
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
import tomli
from markdown_it import MarkdownIt

from railopt.reporting.document import Bullets, Document, Heading, Paragraph, Table
from railopt.reporting.render.markdown import to_markdown
from railopt.reporting.render.sheets import to_csv
from railopt.reporting.storage.names import distinct, safe_name
from tests.builders import run, save, small_document

NAMES = ["<b>x</b>", "a|b", "=1+1", "$x^$", "西直门", "*y* [z](w)", '"q", &amp;']
TRICKY = [
    *NAMES,
    "# h",
    "1. a",
    "- a",
    "+ a",
    "`c`",
    "_u_",
    "a_b",
    "\\",
    "~~s~~",
    "![i](x)",
    "a #",
    "---",
    "<!--",
    "007",
]
RENDERER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for key, value in attrs if key.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts += [data] if data.strip() else []


@pytest.mark.parametrize("text", TRICKY)
def test_markdown_shows_text_as_typed_in_every_position(text):
    blocks = [Heading(text), Paragraph(text), Bullets([text]), Table([text], [[text]], "l")]
    page = Page(RENDERER.render(to_markdown(Document(text, blocks))))
    assert page.texts == [text] * 6
    assert page.tags == ["h1", "h2", "p", "ul", "li", "table", "thead", "tr", "th", "tbody", "tr", "td"]


@pytest.mark.parametrize(
    "command", [["optimize", "--explain"], ["tradeoffs"], ["compare", "--models"]], ids=" ".join
)
def test_names_stay_text_in_every_file(here, command):
    formations = {"_<i>": {"cars": 3, "places": 300}, "@$a_$": {"cars": 6, "places": 640}}
    plans = {"<u>$p^$": {"suburban": {"@$a_$": 4}, "urban": {"@$a_$": 4}}}
    changes = {"name": "<script>|$^$", "currency": "$<s>$", "formations": formations, "plans": plans}
    document = small_document(changes | {"baseline": "<u>$p^$"}, NAMES)
    assert run(*command, save(here / "s.toml", document), "--out", "out").exit_code == 0

    html = Page((here / "out/report.html").read_text(encoding="utf-8"))
    markdown = Page(RENDERER.render((here / "out/report.md").read_text(encoding="utf-8")))
    for page in (html, markdown):
        assert not {"script", "i", "u", "s"} & set(page.tags)
        assert all(name in " ".join(page.texts) for name in (NAMES[0], NAMES[3], NAMES[6], "<script>|$^$"))
    assert "b" not in markdown.tags
    assert all(link.startswith(("#", "data:", "plans/")) for link in html.links)
    charts, sheets, plan_files = (list((here / "out").rglob(f"*.{kind}")) for kind in ("svg", "csv", "toml"))
    assert all((charts, sheets, plan_files))
    for chart in charts:
        texts = {
            element.text for element in ElementTree.parse(chart).iter("{http://www.w3.org/2000/svg}text")
        }
        assert chart.stem not in ("routes", "capacity", "load_factors", "variance") or texts >= set(NAMES)
    for sheet in sheets:
        assert sheet.read_bytes().startswith(b"\xef\xbb\xbf")
        cells = {cell for row in csv.reader(io.StringIO(sheet.read_text("utf-8-sig"))) for cell in row}
        assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    for plan in plan_files:
        assert tomli.loads(plan.read_text(encoding="utf-8"))["urban"].keys() == formations.keys()


def test_a_sheet_guards_text_and_leaves_numbers():
    rows = [{"a": "=1+1", "b": -1.5, "c": "-x", "d": None, "e": True, "f": "西,直"}]
    assert to_csv(rows).decode("utf-8-sig") == "a,b,c,d,e,f\r\n'=1+1,-1.5,'-x,,true,\"西,直\"\r\n"


def test_folder_names_are_safe_and_distinct():
    assert [safe_name(x) for x in ("../../etc", "早 高峰", "NUL", "<>", "a|b")] == [
        "etc",
        "早-高峰",
        "NUL_",
        "unnamed",
        "a-b",
    ]
    assert distinct(["a", "A", "a-2", "b"]) == ["a", "A-2", "a-2-2", "b"]
