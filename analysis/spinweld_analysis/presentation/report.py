"""One self-contained HTML page about a folder of runs."""

import base64
import re
import warnings
from collections.abc import Iterable
from html import escape
from importlib.resources import files as resources
from pathlib import Path

from .. import figures
from ..errors import AnalysisError
from ..loading.run import Run
from ..loading.runs import Location, Locations, families, merge, open_files, paths_of, without_repeats
from ..statistics.caveats import TrustWarning
from .family import Family
from .scaling import scaling_series
from .sections import OUT_OF_EQUILIBRIUM, SECTIONS, Block, Judgement
from .tables import Table
from .targets import check_target

# Should any text ever escape escaping, the browser still runs and fetches nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

_CSS_DPI = 96
_SHARPNESS = 1.5  # pixels of an image to one of the page


def _prose(text: str) -> str:
    return re.sub(r"\b([Ttγν])_([cpw])\b", r"\1<sub>\2</sub>", escape(text))


def _html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{_prose(block)}</p>"
    if isinstance(block, Judgement):
        return f'<p class="{"good" if block.is_good else "notice"}"><strong>{escape(block.text)}</strong></p>'
    if isinstance(block, Table):
        return block.html()
    image = base64.b64encode(figures.png(block, _SHARPNESS * _CSS_DPI)).decode()
    width, caption = round(block.get_figwidth() * _CSS_DPI), escape(block.caption)
    return (
        f'<figure><img alt="{caption}" width="{width}" src="data:image/png;base64,{image}">'
        f"<figcaption>{_prose(block.caption)}</figcaption></figure>"
    )


def _list(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def _family_html(runs: list[Run]) -> str:
    parts, omitted = [], []
    if any(run.partial for run in runs):
        parts.append('<p class="notice">Partial result: some of these runs have not finished.</p>')
    family = Family(runs)
    for heading, section in (SECTIONS if runs[0].is_stationary else OUT_OF_EQUILIBRIUM).items():
        blocks = []
        try:
            for block in section(family):
                blocks.append(_html(block))
        except AnalysisError as error:
            omitted.append(f"{heading}: {error}")
        if blocks:
            parts += [f"<h3>{escape(heading)}</h3>", *blocks]
    if omitted:
        parts.append(f"<details><summary>What these runs cannot show</summary>{_list(omitted)}</details>")
    return "\n".join(parts)


def write_report(*locations: Locations, output: Location, discard: int = 0, verify: bool = True) -> list[str]:
    """Write the page, and return its notices about files that were left out, and all warnings."""
    paths = paths_of(locations)
    check_target(Path(output), paths)
    notices: list[str] = []
    files = open_files(paths, on_skip=notices.append, verify=verify)
    runs = merge(without_repeats(files, notices.append), notices.append, discard)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TrustWarning)
        chapters = [(family[0].title, _family_html(family)) for family in families(runs)]
    notices += dict.fromkeys(f"warning: {each.message}" for each in caught if each.category is TrustWarning)
    for series in scaling_series(files):
        chapters.append((series.heading, series.table().html() + _html(figures.scaling(series))))

    title = escape("spinweld: " + ", ".join(path.resolve().name for path in paths))
    links = (f'<li><a href="#part{i}">{escape(name)}</a></li>' for i, (name, _) in enumerate(chapters))
    page = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{title}</title>",
        f"<style>{resources(__package__).joinpath('report.css').read_text()}</style></head>",
        f"<body><h1>{title}</h1>",
        f'<div class="notice">{_list(notices)}</div>' if notices else "",
        f"<nav><ol>{''.join(links)}</ol></nav>" if len(chapters) > 1 else "",
        *(f'<h2 id="part{i}">{escape(name)}</h2>\n{body}' for i, (name, body) in enumerate(chapters)),
        "</body></html>\n",
    ]
    Path(output).write_text("\n".join(page), encoding="utf-8", errors="replace")
    return notices
