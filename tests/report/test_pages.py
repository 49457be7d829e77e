"""The report and Neo4j Browser, in a real browser."""

from pathlib import Path
from urllib.parse import urlsplit

import networkx as nx
import pytest
from playwright.sync_api import expect

import l2v
from l2v.report import drawing
from tests.outbreaks import screened, sis

HOSTILE = "<img src=x onerror=alert(1)></script>{{7*7}}$\\x$"


@pytest.fixture
def ward(embedded, request):
    graph = nx.disjoint_union(nx.star_graph(6), nx.wheel_graph(5))
    frame = (
        screened(sis(graph, 120, 0.4, 0.6, outside=0.05)).to_frame().rename(columns={"0": HOSTILE})
    )
    with l2v.open_study(f"</title>{request.node.name}") as study:
        study.ingest(l2v.Panel.from_frame(frame))
        study.add_people({"1": {HOSTILE: f'"{HOSTILE}'}})
        study.learn(effort=0.2)
        study.solve(2, "exact")
        yield study


@pytest.fixture
def page(chromium):
    page = chromium.new_page(viewport={"width": 1300, "height": 1000})
    page.faults, page.requests = [], []
    page.on("console", lambda message: message.type == "error" and page.faults.append(message.text))
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on("dialog", lambda dialog: page.faults.append(dialog.message))

    def only_local(route):
        page.requests.append(url := route.request.url)
        (route.continue_ if urlsplit(url).hostname in (None, "127.0.0.1") else route.abort)()

    page.route("**/*", only_local)
    yield page
    page.close()


def test_the_report(ward, page):
    ward.report("report.html")
    page.goto(address := Path("report.html").resolve().as_uri())
    assert page.locator("h1").inner_text() == "Vaccinate these 2 people"
    assert sorted(page.locator("#plan .id").all_inner_texts()) == ["7", HOSTILE]
    assert page.locator("img").count() == 0
    assert page.locator(".chart svg").count() == 5
    assert page.locator("#graph .chosen").count() == 2
    assert (
        page.locator("#graph line.doubtful").count() == (ward.network().probability < 0.9).sum() > 0
    )
    assert page.locator("#communities tbody tr").count() == 2

    page.fill("#search", "1")
    assert HOSTILE in page.locator("#about").inner_text()
    page.fill("#search", "")
    page.locator("#graph .chosen path").first.hover()
    assert "dose" in page.locator("#about").inner_text()
    page.click("#zoom-in")
    assert float(page.get_attribute("#graph", "viewBox").split()[2]) < drawing.WIDTH

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    assert not page.locator("#search").is_visible()
    assert (page.faults, page.requests) == ([], [address])


def test_a_report_is_repeatable_and_sums_up_a_large_network(ward, page, monkeypatch):
    monkeypatch.setattr(drawing, "MOST_PEOPLE", 6)
    for name in ("a.html", "b.html"):
        ward.report(name)
    assert Path("a.html").read_text() == Path("b.html").read_text()
    page.goto(Path("a.html").resolve().as_uri())
    assert page.locator("#graph .person").count() == 6
    assert page.locator("#graph .chosen").count() == 2
    assert "6 people are left out" in page.locator("#network figcaption").inner_text()


def test_neo4j_browser_draws_the_vaccinated(ward, page, cli, embedded):
    page.set_default_timeout(120_000)
    page.goto(cli("browser", "--study", ward.name, "--json").json["url"])
    page.fill("input[data-testid=password]", embedded.password)
    page.click("button[data-testid=connect]")
    page.get_by_text("Your study as a graph").wait_for()
    page.click("[data-testid=editor-Run]")
    expect(page.locator("g.node")).to_have_count(12, timeout=120_000)
    vaccinated = page.locator('g.node:has(circle[fill="#E69F00"])')
    expect(vaccinated).to_have_count(2)
    assert "7" in [text.strip() for text in vaccinated.all_text_contents()]
    assert {urlsplit(url).hostname for url in page.requests} == {"127.0.0.1"}
