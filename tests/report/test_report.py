"""The comparison's figure, the cross-validation's, and the HTML report."""

import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib import colors, image, pyplot
from numpy.testing import assert_allclose

import decluster as dc
from decluster.report.words import merged

pytestmark = pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")

#: Text that would be markup, or mathematics, if it were not escaped.
AWKWARD = '<script>a<b</script> "é" & $\\x$'
RNG = np.random.default_rng(0)
COORDS = np.vstack([RNG.uniform(0, 100, (80, 2)), RNG.uniform(20, 35, (40, 2))])
VALUES = np.exp(2 - np.hypot(*(COORDS - 28).T) / 40 + RNG.normal(0, 0.2, 120))
REGION = dc.Grid((20, 20), 2.5, 5)


class Page(HTMLParser):
    """A page's elements, its table rows and its text."""

    def __init__(self, source):
        super().__init__()
        self.elements, self.rows, self.text = [], [[]], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, data):
        self.rows[-1].append(data)
        self.text += data


@pytest.fixture(scope="module")
def comparison():
    values = np.append(np.nan, VALUES[1:])
    table = {AWKWARD: values, "rock": np.where(COORDS[:, 0] < 50, AWKWARD, "east")}
    return dc.compare(COORDS, AWKWARD, region=REGION, by="rock", data=table)


@pytest.fixture(scope="module")
def report(comparison, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    comparison.report(path, source=AWKWARD + "\udcff", command=AWKWARD, notes=[AWKWARD])
    return path


@pytest.mark.parametrize("first", [0, 1], ids=["with cell", "without"])
def test_each_method_has_a_line_in_its_rows_colour(first, tmp_path):
    results = dict(list(dc.compare(COORDS, VALUES, region=REGION).items())[first:])
    axes, table = dc.Comparison(results).plot(tmp_path / "plot.ps").axes
    levels = [line for line in axes.lines if len(line.get_ydata()) == 2]
    assert_allclose(
        [line.get_ydata()[0] for line in levels[1:]], [r.mean for r in results.values()]
    )
    assert len({line.get_color() for line in levels}) == len(results) + 1
    for line, cell in zip(levels, table.texts[4::3], strict=True):
        assert cell.get_color() == line.get_color()
        assert float(cell.get_text()) == pytest.approx(line.get_ydata()[0], rel=1e-4)


def test_cross_validation_shows_the_estimated_samples(tmp_path):
    result = dc.cross_validate(COORDS, VALUES, dc.InverseDistance(dc.Search(6)))
    axes = result.plot(tmp_path / "plot.svg").axes[0]
    pairs = np.column_stack([result.values, VALUES])[~np.isnan(result.values)]
    assert 0 < len(pairs) < 120
    assert_allclose(axes.collections[0].get_offsets(), pairs)
    assert_allclose(np.polyfit(*axes.lines[1].get_data(), 1), np.polyfit(*pairs.T, 1))


def test_report_holds_the_numbers(comparison, report):
    page = Page(report.read_text(encoding="utf-8"))
    rows = {}
    for row in filter(None, ([cell for cell in row if cell.strip("■\xa0")] for row in page.rows)):
        rows.setdefault(row[0], row[1:])
    assert (rows["Rows"], rows["Samples used"]) == (["120"], ["119"])
    assert rows["Rows left out"][0].startswith("1: ")
    assert float(rows["Equal weights"][0]) == pytest.approx(VALUES[1:].mean(), rel=1e-3)
    assert float(rows["Polygonal"][0]) == pytest.approx(comparison["polygonal"].mean, rel=1e-3)
    east = next(k for k, row in enumerate(page.rows) if "Statistics in domain east." in row)
    rows = {row[1]: row[2] for row in reversed(page.rows[east:]) if row and "■" in row[0]}
    for method in ("cell", "polygonal", "kriging"):
        mean = comparison[method].domains["east"].mean
        assert float(rows[method.capitalize()]) == pytest.approx(mean, rel=1e-3)
    assert dc.__version__ in page.text
    assert not re.search(r"[A-Z][a-z]+\((?!all)|\binf\b|\bnan\b|\d{10}", page.text.split("}")[-1])
    assert not pyplot.get_fignums()


def test_report_in_a_browser(report, tmp_path):
    browser = shutil.which("chromium")
    if browser is None:
        pytest.skip("chromium is not installed")
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", "--no-proxy-server"]
    options += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    options += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1000,5000"]
    printed = tmp_path / "page.pdf"
    subprocess.run(
        [browser, *options, f"--print-to-pdf={printed}", report.as_uri()],
        timeout=120,
        capture_output=True,
    )
    options += ["--dump-dom", f"--screenshot={tmp_path / 'page.png'}"]
    run = subprocess.run([browser, *options, report.as_uri()], capture_output=True, timeout=120)
    page = Page(run.stdout.decode())

    assert page.text.count(AWKWARD) >= 6
    # The answer, all the domains and each of the two start on a sheet of their own.
    assert 4 <= len(re.findall(rb"/Type /Page\b", printed.read_bytes())) <= 14
    assert "script" not in {tag for tag, _ in page.elements}
    links = [given[key] for _, given in page.elements for key in ("src", "href") if key in given]
    assert {link[:9] for link in links} == {"data:imag", "#section-"}
    # Only the histograms' bars are this grey, so the images were decoded and painted.
    pixels = image.imread(tmp_path / "page.png")[..., :3]
    assert (np.abs(pixels - colors.to_rgb("#cfcfcf")).max(axis=2) < 0.01).sum() > 10_000


def test_a_warning_is_given_once_for_all_its_domains():
    given = [f'domain "{name}": {count} samples lie outside.' for name, count in ("a2", "b7", "c2")]
    assert merged([*given, "no variogram.", "no variogram."]) == [
        'Domains "a", "c": 2 samples lie outside. A similar warning holds for domain "b".',
        "No variogram.",
    ]


def test_reports_on_a_million_samples_are_under_10_megabytes(tmp_path):
    rng = np.random.default_rng(1)
    coords, grades = rng.uniform(0, 1000, (10**6, 2)), rng.lognormal(size=10**6)
    found = dc.compare(coords, grades, methods=["cell"])
    model = dc.Grid((100, 100), 5, 10)
    for result in found, dc.validate(found, model, rng.lognormal(size=model.size)):
        result.report(tmp_path / "report.html")
        assert "1,000,000" in (tmp_path / "report.html").read_text(encoding="utf-8")
        assert (tmp_path / "report.html").stat().st_size < 10e6


@pytest.mark.parametrize(("kept", "is_doubted"), [(1.0, False), (0.3, True)])
def test_a_very_smooth_model_is_doubted(tmp_path, kept, is_doubted):
    grid = dc.Grid((30, 30), 0.5, 1)
    grades = 3 + np.sin(grid.nodes()[:, 0] / 4) * np.cos(grid.nodes()[:, 1] / 5)
    result = dc.polygonal(grid.nodes()[::7], grades[::7], grid)
    dc.validate(result, grid, 3 + kept * (grades - 3)).report(tmp_path / "page.html")
    assert (
        "of the variance that true" in (tmp_path / "page.html").read_text("utf-8")
    ) == is_doubted
