from html.parser import HTMLParser

from synthetic import timings, write_file

import spinweld_analysis as sa


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.notices = sa.write_report(folder, output=folder / "report.html")
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_text_from_files_stays_text_and_the_page_needs_nothing_else(tmp_path):
    model = r"<blink>$\nonsense{$</blink>"
    folder = tmp_path / "<u>runs"
    for ranks in (1, 2):
        write_file(folder / f"<b>{ranks}.h5", model=model, datasets=timings(ranks, 1.0))
    (folder / "<i>.h5").write_text("not HDF5")
    page = Page(folder)
    assert not page.tags & {"blink", "b", "i", "u", "script", "link"}
    assert all(text in page.text for text in (model, "<b>1.h5", "<i>.h5", "<u>runs"))
    assert "img" in page.tags
    assert all(link.startswith(("#", "data:image/png;base64,")) for link in page.links)


def test_a_scaling_study_is_reported_with_its_one_seed_counted_once(tmp_path):
    for ranks in (1, 2):
        write_file(tmp_path / f"{ranks}.h5", datasets=timings(ranks, 1.0))
    page = Page(tmp_path)
    assert "Strong scaling" in page.text
    assert "repeats the job and seed" in page.notices[0]


def test_partial_runs_are_marked_and_what_they_cannot_show_is_explained(tmp_path):
    write_file(tmp_path / "a.h5", rows=4)
    text = Page(tmp_path).text
    assert "Partial result" in text
    assert "partial: 1% done" in text
    assert "needs at least 16 measurements" in text
    assert "Crossings" not in text


def test_spins_in_fields_alone_are_reported_without_a_link_overlap(simulate, tmp_path):
    edges = [
        f"{site} {far} 0" for site in range(9) for far in (site // 3 * 3 + (site + 1) % 3, (site + 3) % 9)
    ]
    fields = [f"{site} {site} {0.1 * site - 0.35}" for site in range(9)]
    (tmp_path / "fields.txt").write_text("\n".join(edges + fields))
    lattice = {"couplings": tmp_path / "fields.txt", "convention": "ferro-positive", "size": "3x3"}
    simulate(tmp_path / "a.h5", **lattice, temperature=1, replicas=2)
    assert "img" in Page(tmp_path).tags
