"""The page, in headless Chromium: it stays offline and silent, and its controls work."""

import gzip
import io
import itertools
import shutil
import sys
from contextlib import contextmanager
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hubadmm
from hubadmm import export, report
from hubadmm._presentation.page import content
from hubadmm._presentation.view import View

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
ODD = [
    "</script><script>window.ran=1</script>",
    "<img src=x onerror=ran=1>",
    "<b>bold</b><br>&amp; &#65;",
    '<a href="x.html">a</a>',
    "$x_1$ ${title} %{x} $$",
    "<!--<script>",
    "__proto__",
    "\"q\" 'r' `s` \\",
    "Größe  遺伝子 🧬",
    "=1+1",
    "a;=1+1",
]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("needs chromium on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET, timeout=180_000)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a fit's page. Leaving it fails if the page complained, or asked for anything."""

    @contextmanager
    def open_page(fit, device=DESKTOP, **options):
        path, complaints, requests = tmp_path / "study.html", [], []
        export.write_html(fit, path, **options)
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"], **device)
        page.set_default_timeout(60_000)
        page.on("console", lambda line: complaints.append(line.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("request", lambda sent: requests.append(sent.url))
        page.goto(path.as_uri())
        yield page
        page.close()
        assert complaints == []
        assert all(url.startswith((path.as_uri(), "blob:", "data:")) for url in requests)

    return open_page


def texts(page, selector):
    return [text.replace("\u2212", "-") for text in page.locator(selector).all_text_contents()]


def labels(page):
    return texts(page, "#plot .label text")


def selected(page):
    return next(iter(texts(page, "#detail h2")), None)


def search(page, name):
    page.fill("#search", name)
    page.press("#search", "Enter")


def press(page, selector):
    """A click that does not wait for the layout to rest, which is several times quicker."""
    page.locator(selector).first.dispatch_event("click")


def dots(page):
    """Each drawn node's x, y and radius in the window, by rank, once the next frame is drawn."""
    found = page.evaluate(
        """async () => {
            await new Promise(requestAnimationFrame);
            return [...document.querySelectorAll("#plot circle")].map((dot) => {
                const { x, y, width, height } = dot.getBoundingClientRect();
                return [Number(dot.dataset.node), x + width / 2, y + height / 2, width / 2];
            });
        }"""
    )
    return {node: tuple(place) for node, *place in found}


def lines_drawn(page):
    return page.eval_on_selector_all(
        "#plot .edges",
        "paths => paths.map((path) => path.getAttribute('d')).join('').split('M').length - 1",
    )


def downloaded(page, selector):
    with page.expect_download() as download:
        page.locator(selector).first.click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def copied(page, selector):
    page.evaluate("document.getElementById('toast').textContent = ''")
    page.locator(selector).first.click()
    page.wait_for_selector("#toast >> text=Copied")
    return page.evaluate("navigator.clipboard.readText()")


def test_the_page_leads_with_support_and_keeps_the_certificate_apart(opened, supported):
    hubs = supported.hub_table()
    with opened(supported) as page:
        verdict = page.inner_text("#verdict")
        assert verdict.startswith(f"{len(hubs) - 1} of {len(hubs)} hubs") and "fragile" in verdict
        assert "cannot tell" in verdict
        assert "ertified" not in page.inner_text("#first-screen")
        assert "z-score" not in page.content() and "odds" not in page.inner_text("main")

        rows = page.locator("#ranking ol").first.locator("li")
        assert rows.locator(".name").all_text_contents() == supported.hub_names_
        assert rows.locator(".number").all_text_contents() == [
            text.replace("-", "\u2212")
            for k, hub in enumerate(hubs.itertuples())
            for text in ("79%" if k else "80%", f"{hub.score:.1f}", str(hub.degree))
        ]
        stand_ins = supported.node_table()["name"][-7:]
        assert texts(page, "#ranking .stand-ins") == [f"7 stand-ins: {', '.join(stand_ins)}"]
        assert page.inner_text("#warnings") == f"Warning {supported.data_warnings_[0]}"
        stated = dict(zip(texts(page, "#fit dt"), texts(page, "#fit dd"), strict=True))
        assert stated["Status"] == "certified"
        assert stated["Objective"] == f"{supported.solution_.objective:.10g}"
        assert (stated["lambda1"], stated["n_subsamples"]) == ("0.3, 0.2, 0.15", "4")
        assert set(supported.hub_names_) < set(labels(page))
        assert lines_drawn(page) == supported.solution_.n_edges
        assert page.locator("#plot circle[stroke-dasharray]").count() == len(hubs) - 1

        search(page, stand_ins.iloc[0])
        assert f"A stand-in for {supported.hub_names_[0]}" in page.inner_text("#detail")
        assert_every_term_is_defined(page, "Hub", "Edge", "Score", "Sign", "Support", "Stability")


def assert_every_term_is_defined(page, *expected):
    shown = page.evaluate(
        """() => [...document.querySelectorAll(".term")].map((term) => {
            term.click();
            const dialog = document.querySelector("dialog[open]");
            dialog.close();
            return ["h2", "p"].map((tag) => dialog.querySelector(tag).textContent);
        })"""
    )
    glossary = dict(zip(texts(page, "#glossary dt"), texts(page, "#glossary dd"), strict=True))
    assert all(glossary[heading] == text for heading, text in shown)
    assert set(expected) <= {heading for heading, _ in shown}


def test_enter_takes_only_the_name_that_was_typed(opened, solution):
    with opened(solution, names=["RNF19A", "NF10", "Éclair", *solution.names[3:]]) as page:
        search(page, "NF1")
        assert selected(page) is None
        assert page.inner_text("#search-note").startswith("No variable is named “NF1”.")
        assert texts(page, "#matches .name") == ["NF10", "RNF19A"]
        page.press("#search", "ArrowDown")
        page.press("#search", "Enter")
        assert selected(page) == "NF10"
        search(page, " eclair")
        assert selected(page) == "Éclair"
        search(page, "nobody")
        assert page.inner_text("#suggestions") == "No variable is named “nobody”."
        for box in ("#search", "#nodes input"):
            page.press(box, "Escape")
            assert selected(page) == "Éclair"
        page.press("#zoom-in", "Escape")
        assert selected(page) is None and page.is_visible("#ranking")


def test_the_mouse_selects_and_zooms(opened, solution):
    hub = report.hub_table(solution).iloc[0]
    neighbours = report.neighbors(solution, hub["name"])["name"].tolist()
    with opened(solution) as page:
        whole = dots(page)
        page.mouse.move(*whole[0][:2])
        assert texts(page, "#tooltip p") == [hub["name"], f"hub · {hub['degree']} edges"]
        page.mouse.click(*whole[0][:2])
        assert selected(page) == hub["name"] and texts(page, ".neighbours .name") == neighbours

        other = labels(page)[1]
        page.locator("#plot .label text").nth(1).click()
        assert selected(page) == other
        first = texts(page, ".neighbours .name")[0]
        page.locator(".neighbours .name").first.dblclick()
        assert selected(page) == first
        page.locator("#plot").click(position={"x": 3, "y": 3})
        assert selected(page) is None

        page.mouse.move(*whole[0][:2])
        page.mouse.wheel(0, -200)
        page.wait_for_selector("#plot.zoomed")
        zoomed = dots(page)
        assert zoomed[0][:2] == pytest.approx(whole[0][:2], abs=1) and len(zoomed) < len(whole)
        page.mouse.down()
        page.mouse.move(whole[0][0] + 20, whole[0][1], steps=2)
        page.mouse.up()
        assert dots(page)[0][0] == pytest.approx(zoomed[0][0] + 20, abs=1)
        assert selected(page) is None
        press(page, "#zoom-reset")
        assert dots(page) == whole


def test_the_address_names_the_node_and_the_keyboard_keeps_its_place(opened, solution):
    hub = report.hub_table(solution)["name"].iloc[0]
    first = report.neighbors(solution, hub)["name"].iloc[0]
    with opened(solution) as page:
        page.locator("#ranking .name").first.press("Enter")
        assert texts(page, "#detail h2:focus") == [hub] and page.url.endswith(f"#node={hub}")
        page.locator(".neighbours .name").first.press("Enter")
        assert texts(page, "#detail h2:focus") == [first] and texts(page, ".trail a") == [hub]
        page.go_back()
        assert selected(page) == hub
        page.go_back()
        assert texts(page, "#ranking a:focus") == [hub]
        page.go_forward()
        page.reload()
        assert selected(page) == hub and page.title().startswith(hub)

        page.locator("#detail .term").first.press("Enter")
        assert page.inner_text("#defined-term") == "Hub"
        page.keyboard.press("Escape")
        assert selected(page) == hub and texts(page, "#detail .term:focus") == ["Hub"]

        page.goto(page.url.split("#")[0] + "#node=gone&view=x&strength=-1&support=7")
        assert selected(page) is None and page.inner_text("#toast").endswith("named “gone”.")
        assert lines_drawn(page) == solution.n_edges


def test_sliders_thin_the_drawing_the_lists_and_the_files(opened, supported):
    edges = supported.edge_table()
    with opened(supported) as page:
        page.fill("#least-support", "11")
        page.fill("#least-strength", "6")
        least = float(texts(page, ".slider output")[0])
        kept = edges[(edges["support"] >= 0.55) & (edges["partial_correlation"].abs() >= least)]
        assert 0 < len(kept) < (edges["support"] >= 0.55).sum() < len(edges)
        assert lines_drawn(page) == len(kept)
        assert f"weaker than {least}, or with support under 55%" in page.inner_text("#caption")
        name, data = downloaded(page, "#edges .download")
        saved, columns = pd.read_csv(io.BytesIO(data)), ["source", "target", "weight", "support"]
        pd.testing.assert_frame_equal(saved[columns], kept[columns].reset_index(drop=True))
        assert name == "study-edges.csv"

        page.reload()
        hub = supported.hub_names_[0]
        search(page, hub)
        names = kept["target"][kept["source"] == hub].tolist()
        assert copied(page, '[aria-label^="Copy names: neighbours"]').splitlines() == names


def test_a_picture_stands_alone(opened, supported):
    hub = supported.hub_names_[0]
    with opened(supported) as page:
        name, data = downloaded(page, "#save-png")
        assert name == "study-whole-network.png" and data.startswith(b"\x89PNG")
        search(page, hub)
        press(page, "#views >> text=Neighbourhood")
        name, data = downloaded(page, "#save-svg")
        assert name == f"study-neighbourhood-of-{hub}.svg"
        svg = ElementTree.fromstring(data)
        words = " ".join(text.text for text in svg.findall(".//{*}text"))
        for part in (*texts(page, "#legend li"), page.inner_text("#caption"), *labels(page)):
            assert part in words
        assert len(svg.findall(".//{*}circle[@data-node]")) == len(dots(page))


def test_the_tables_sort_filter_copy_and_select(opened, solution):
    edges, nodes = report.edge_table(solution), report.node_table(solution)

    def column(table, k):
        return texts(page, f"#{table} td:nth-child({k})")

    with opened(solution) as page:
        table = pd.read_csv(io.StringIO(copied(page, "#nodes .copy")), sep="\t")
        columns = ["name", "degree", "strength", "expected_influence"]
        pd.testing.assert_frame_equal(table[columns], nodes[columns].reset_index(drop=True))
        assert column("nodes", 1) == nodes["name"][:15].tolist()
        press(page, "#nodes th >> text=Name")
        assert column("nodes", 1) == [f"v{j}" for j in range(15)]
        press(page, "#nodes >> text=Next")
        assert column("nodes", 1) == [f"v{j}" for j in range(15, 30)]
        press(page, "#nodes th >> text=Edges")
        assert list(map(int, column("nodes", 3))) == sorted(nodes["degree"], reverse=True)[:15]

        for _ in range(2):
            press(page, "#edges th >> text=Partial correlation")
        lowest = np.sort(edges["partial_correlation"])[:15]
        np.testing.assert_allclose(list(map(float, column("edges", 3))), lowest, atol=6e-4)
        page.fill("#edges input", "v17")
        ends = {*column("edges", 1), *column("edges", 2)}
        assert ends == {"v17", *report.neighbors(solution, "v17")["name"]}
        page.locator("#edges td >> text=v17").first.click()
        assert texts(page, "#detail h2:focus") == ["v17"]


def swipe(page, *fingers):
    """Each finger is its start and its end."""
    session = page.context.new_cdp_session(page)
    for step in range(7):
        places = [start + np.subtract(end, start) * step / 6 for start, end in fingers]
        points = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(places)]
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_on_a_phone_a_swipe_scrolls_and_a_pinch_zooms(opened, solution):
    with opened(solution, PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        x, y, _ = dots(page)[0]
        page.touchscreen.tap(x, y)
        assert page.wait_for_selector("#detail h2").inner_text() == f"v{solution.hubs[0]}"
        swipe(page, ((x - 20, y), (x - 70, y)), ((x + 20, y), (x + 70, y)))
        page.wait_for_selector("#plot.zoomed")
        press(page, "#zoom-reset")
        dots(page)
        drawing = page.inner_html("#plot")
        swipe(page, ((x, y), (x, y - 150)))
        page.wait_for_function("() => scrollY > 50")
        assert page.inner_html("#plot") == drawing


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_name_is_nearest_its_own_dot_or_has_a_line_to_it(opened, device):
    X = hubadmm.simulate.gaussian(300, 99, 2, seed=0).X
    names = [f"SENATOR {j} (D XY)" for j in range(99)]
    with opened(hubadmm.hgl(np.corrcoef(X.T), 0.12), device, names=names) as page:
        places = dots(page)
        found = page.eval_on_selector_all(
            "#plot .label",
            """all => all.map((label) => {
                const { left, top, right, bottom } = label.querySelector("rect")
                    .getBoundingClientRect();
                const line = label.querySelector("line");
                const dot = document.querySelector(`circle[data-node="${label.dataset.node}"]`);
                const offset = (k) => line.getAttribute(`${k}1`) - dot.getAttribute(`c${k}`);
                const reach = line && Math.hypot(offset("x"), offset("y")) - dot.getAttribute("r");
                return [Number(label.dataset.node), [left, top], [right, bottom], reach];
            })""",
        )
        lines = page.eval_on_selector_all(
            "#plot .label line", "all => all.map((line) => line.getBoundingClientRect().toJSON())"
        )
    assert len(found) >= 10  # how many find room depends on the fonts
    for node, low, high, reach in found:
        gaps = {j: np.hypot(*(np.clip(xy, low, high) - xy)) - r for j, (*xy, r) in places.items()}
        assert min(gaps, key=gaps.get) == node if reach is None else abs(reach) < 0.1
    for (_, *first, _), (_, *second, _) in itertools.combinations(found, 2):
        assert (np.minimum(first[1], second[1]) - np.maximum(first[0], second[0])).min() < 0.1
    assert lines
    for line, (_, low, high, _) in itertools.product(lines, found):
        start, end = (line["left"], line["top"]), (line["right"], line["bottom"])
        assert min(*np.subtract(end, low), *np.subtract(high, start)) < 0.5  # it crosses no name


def test_names_stay_text(opened, annotated):
    names = list(annotated.solution_.names)
    for j, name in zip(annotated.node_table().index, [*ODD, "a\nb", "a\\nb"], strict=False):
        names[j] = name
    with opened(annotated, names=names) as page:
        assert texts(page, "#nodes td:first-child")[:13] == [*ODD, "a\\nb (2)", "a\\nb"]
        for name in ODD:
            search(page, name)
            assert selected(page) == name
            assert (name if len(name) <= 28 else f"{name[:18]}…{name[-9:]}") in labels(page)
        page.go_back()
        assert selected(page) == ODD[-2]
        assert page.locator("img, #plot a, #warnings i").count() == 0
        assert page.locator("script").count() == 2 and page.evaluate("window.ran") is None
        saved = pd.read_csv(io.BytesIO(downloaded(page, "#nodes .download")[1]))
        assert saved["name"][:11].tolist() == [*ODD[:-2], "'=1+1", "a;'=1+1"]
        assert ODD[-2] in ElementTree.fromstring(downloaded(page, "#save-svg")[1]).itertext()


def test_a_fit_without_edges_says_what_to_try(opened, data):
    noise = data.apply(np.random.default_rng(0).permutation)
    with pytest.warns(hubadmm.SelectionWarning, match="empty"):
        empty = hubadmm.HubGraphicalLasso(5).fit(noise)
    with opened(empty) as page:
        assert page.inner_text("#verdict").startswith("No node is a hub. No pair")
        assert "Try" in page.inner_text("#verdict")
        assert texts(page, "#ranking .name") == empty.node_table()["name"][:10].tolist()
        assert page.inner_text("#caption") == "This fit has no edge to draw."
        assert b"no edge to draw" in downloaded(page, "#save-svg")[1]
        search(page, "v3")
        assert (labels(page), page.inner_text("#caption")) == (["v3"], "v3 has no edge.")
        press(page, "#views >> text=Whole network")
        press(page, "#zoom-in")
        assert dots(page) == {} and "v3 is not in this view" in page.inner_text("#caption")


def test_an_uncertified_fit_says_so_at_the_top_and_in_its_picture(opened, data):
    with pytest.warns(hubadmm.ConvergenceWarning):
        rough = hubadmm.hgl(data.corr(), 0.15, 0.1, 0.6, max_iter=2, method="admm")
    with opened(rough) as page:
        assert "not certified" in page.inner_text("#warnings")
        assert "NOT CERTIFIED" in page.inner_text("#fit")
        assert b"certified." in downloaded(page, "#save-svg")[1]


def test_a_comparison_shows_what_changed(opened, comparison):
    edge = report.neighbors(comparison, "v0").iloc[0]
    with opened(comparison) as page:
        assert page.inner_text("#verdict").startswith("The networks of control and treated differ")
        assert {"gained in treated", "lost in treated"} < set(texts(page, "#legend li"))
        search(page, "v0")
        assert texts(page, ".neighbours .note")[0] == (
            f"Lost: {edge.first_group:+.3f} in control, {edge.second_group:+.3f} in treated"
        )
        assert_every_term_is_defined(page, "Hub", "P-value", "Change")


def test_factors_and_ranked_targets_show_and_can_be_taken_away(opened, regulated):
    pairs, loadings = regulated.target_table(), regulated.factor_loadings_[:, 0]
    leading = [f"v{j}" for j in np.argsort(-np.abs(loadings))[:10]]
    with opened(regulated) as page:
        share = f"{regulated.factor_variance_[0]:.0%} of the variance"
        assert f"1 hidden factor taken out, with {share}" in page.inner_text("#verdict")
        assert "Only 10 listed variables could be hubs." in page.inner_text("#verdict")
        assert copied(page, "#factors .copy").splitlines() == leading
        saved = pd.read_csv(io.BytesIO(downloaded(page, "#targets .download")[1]))
        pd.testing.assert_frame_equal(saved.iloc[:, :4], pairs.iloc[:, :4])
        search(page, "v1")
        targets = pairs["target"][pairs["regulator"] == "v1"].tolist()
        assert texts(page, ".targets .name") == targets[:50]
        assert_every_term_is_defined(page, "Factor", "Target")


def test_every_change_of_view_works_with_a_node_that_is_outside_it(opened, forest):
    views = ["Around the hubs", "Whole network", "Neighbourhood"]
    with opened(forest(700, 70)) as page:
        assert texts(page, "#views button") == views
        assert "400 of 700 nodes" in page.inner_text("#caption")
        search(page, "x699")
        assert texts(page, "#views [aria-pressed=true]") == ["Neighbourhood"]
        for view in (0, 1, 2, 1, 0, 2):  # each ordered pair once
            press(page, f"#views >> text={views[view]}")
            assert selected(page) == "x699" and len(dots(page)) == (400, 700, 2)[view]
            assert ("x699 is not in this view" in page.inner_text("#caption")) == (view == 0)
            whole = dots(page)
            press(page, "#zoom-in")
            assert dots(page) != whole
            press(page, "#zoom-reset")
            assert dots(page) == whole


def test_a_genome_draws_the_hubs_neighbourhoods_and_says_what_it_left_out(opened, forest):
    with opened(forest(20_000, 100)) as page:
        caption = page.inner_text("#caption")
        assert len(dots(page)) == 500 and "the first 40 of 100 hubs" in caption
        assert "500 of 20,000 nodes and 460 of 19,900 edges" in caption
        assert {f"x{j}" for j in range(5)} < set(labels(page))
        assert page.evaluate("document.querySelectorAll('*').length") < 4000
        search(page, "x19999")
        assert sorted(labels(page)) == ["x19999", "x99"]
        press(page, ".neighbours .name")
        assert page.inner_text("#caption").startswith("199 neighbours")
        for _ in range(2):
            press(page, "#nodes th >> text=Name")
        assert texts(page, "#nodes td:first-child")[0] == "x19999"


def test_past_its_limit_the_page_keeps_each_nodes_strongest_edges(solution, monkeypatch):
    monkeypatch.setattr(content, "_MAX_EDGES", 35)
    held = content.content(View.of(solution))
    assert held["edgeNote"].startswith(f"This page holds 35 of {solution.n_edges} edges")
    ends = {*held["edges"]["source"], *held["edges"]["target"]}
    assert len(held["edges"]["value"]) == 35 and len(ends) == np.count_nonzero(solution.degrees)


def test_save_writes_the_same_page(solution, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert export.save(solution, tmp_path)[-1] == tmp_path / "report.html"
    export.write_html(solution, tmp_path / "page.html.gz")
    packed = (tmp_path / "page.html.gz").read_bytes()
    assert gzip.decompress(packed) == (tmp_path / "report.html").read_bytes()
