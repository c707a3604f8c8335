"""Couplings as the usual tools save them. Each form gives the weights, or a message that names it."""

import bz2
import gzip
import io
import lzma
import pickle
import subprocess
import tarfile
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

LX, LY = 5, 4
SITES = LX * LY

# As /couplings holds them, [axis, y, x]. Eighths are exact in every type and text.
WEIGHTS = np.random.default_rng(1).choice([-2.5, -1, -0.125, 0.375, 1, 3], (2, LY, LX))
NUMBERS = np.arange(SITES).reshape(LY, LX)
EDGES = pd.DataFrame(
    {
        "i": np.tile(NUMBERS.ravel(), 2),
        "j": np.concatenate([np.roll(NUMBERS, -1, axis).ravel() for axis in (1, 0)]),
        "w": WEIGHTS.ravel(),
    }
)
HALF = sparse.coo_array((EDGES.w, (EDGES.i, EDGES.j)), shape=(SITES, SITES))
MATRIX = (HALF + HALF.T).toarray()
TEXT = EDGES.to_csv(sep=" ", header=False, index=False)


def text(content):
    return lambda file: file.write(content if isinstance(content, bytes) else content.encode())


def saved(save, *arguments):
    file = io.BytesIO()
    save(file, *arguments)
    return file.getvalue()


def zipped(*names):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in names:
                archive.writestr(name, TEXT)

    return write


def in_sheets(*tables):
    def write(file):
        with pd.ExcelWriter(file, engine="openpyxl") as book:
            for number, table in enumerate(tables):
                table.to_excel(book, sheet_name=f"sheet {number}", index=False)

    return write


def tarred(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("j.txt"), io.BytesIO())


def raw_zstd(content):
    """One frame of one block that is stored as it is."""
    return b"\x28\xb5\x2f\xfd\x00\x58" + (len(content) << 3 | 1).to_bytes(3, "little") + content


NOTED = EDGES.assign(note=["a b, c", None] * SITES, error=0.5)[["note", "w", "j", "error", "i"]]
BY_SITE = pd.DataFrame(
    {
        "x": NUMBERS.ravel() % LX,
        "y": NUMBERS.ravel() // LX,
        "Jx": WEIGHTS[0].ravel(),
        "Jy": WEIGHTS[1].ravel(),
    }
)

READABLE = {
    "gzip in two parts": text(gzip.compress(TEXT[:99].encode()) + gzip.compress(TEXT[99:].encode())),
    "bzip2": text(bz2.compress(TEXT.encode())),
    "xz": text(lzma.compress(TEXT.encode())),
    "zstd": text(raw_zstd(TEXT.encode())),
    "zip": zipped("j.txt", "__MACOSX/._j.txt"),
    "both directions": text(TEXT + EDGES[["j", "i", "w"]].to_csv(sep=" ", header=False, index=False)),
    "zero fields": text("".join(f"{site} 0\n" for site in range(SITES)) + TEXT),
    "a count of edges": text(f"{2 * SITES}\n{TEXT}"),
    "prose": text(f"An instance of the weight problem\nseed = 17\nL 5\n{TEXT}"),
    "pandas": EDGES.to_csv,
    "pandas without titles": pd.DataFrame(EDGES.to_numpy()).to_csv,
    "columns reversed": lambda file: EDGES[["w", "j", "i"]].to_csv(file, index=False),
    "J and j": lambda file: EDGES.rename(columns={"w": "J"})[["J", "i", "j"]].to_csv(file, sep="\t"),
    "further columns": lambda file: NOTED.to_csv(file),
    "R": lambda file: EDGES.to_csv(file, sep=" ", index_label=False),
    "a German spreadsheet": lambda file: NOTED.to_csv(file, sep=";", decimal=",", encoding="utf-8-sig"),
    "quoted decimal commas": lambda file: EDGES.to_csv(file, decimal=",", index=False),
    "Excel": lambda file: NOTED.to_excel(file, engine="openpyxl"),
    "Excel with notes": in_sheets(pd.DataFrame(["Sample 7 of the paper"], columns=["notes"]), EDGES),
    "a matrix in Excel": lambda file: pd.DataFrame(MATRIX).to_excel(file, engine="openpyxl"),
    "savetxt with titles": lambda file: np.savetxt(
        file, EDGES[["w", "i", "j"]], header="weight source target"
    ),
    "savetxt of a matrix": lambda file: np.savetxt(file, MATRIX),
    "a triangle": lambda file: np.savetxt(file, np.triu(MATRIX), delimiter=","),
    "pandas of a matrix": pd.DataFrame(MATRIX).to_csv,
    "axis first": lambda file: np.save(file, WEIGHTS.astype(">f4")),
    "axis last": lambda file: np.save(file, np.ascontiguousarray(np.moveaxis(WEIGHTS, 0, -1))),
    "Fortran order": lambda file: np.save(file, np.asfortranarray(np.moveaxis(WEIGHTS, 0, -1))),
    "an array of edges": lambda file: np.save(file, EDGES.to_numpy()),
    "an array by site": lambda file: np.save(file, WEIGHTS.reshape(2, SITES).T),
    "savetxt by site": lambda file: np.savetxt(file, WEIGHTS.reshape(2, SITES).T),
    "pandas by site": BY_SITE[["Jy", "Jx"]].sample(frac=1, random_state=1).to_csv,
    "Excel by site": lambda file: BY_SITE[::-1].to_excel(file, engine="openpyxl", index=False),
    "savez": lambda file: np.savez_compressed(file, J=MATRIX),
    "csr": lambda file: sparse.save_npz(file, sparse.csr_array(MATRIX)),
    "csc": lambda file: sparse.save_npz(file, HALF.tocsc()),
    "coo": lambda file: sparse.save_npz(file, HALF),
    "mmwrite": lambda file: scipy_io.mmwrite(file, sparse.coo_array(MATRIX)),
    "mmwrite in full": lambda file: scipy_io.mmwrite(file, sparse.coo_array(MATRIX), symmetry="general"),
    "mmwrite of an array": lambda file: scipy_io.mmwrite(file, MATRIX),
}

REFUSED = {
    "MATLAB": lambda file: scipy_io.savemat(file, {"J": MATRIX}),
    "pickle": lambda file: pickle.dump(MATRIX, file, 4),
    "one array alone": lambda file: [np.save(file, array) for array in (MATRIX, np.ones(SITES))],
    "both hold numbers": in_sheets(EDGES, BY_SITE),
    "packed once more": text(gzip.compress(saved(np.savez, MATRIX))),
    "has no weight": lambda file: EDGES.assign(w=EDGES.w.where(EDGES.index > 1)).to_csv(file, index=False),
    "JSON": EDGES.to_json,
    "tar archive": tarred,
    "holds 2 files": zipped("a.txt", "b.txt"),
    "cut short or damaged": text(gzip.compress(TEXT.encode())[:-20]),
    "expand beyond the limit": text(gzip.compress((b"#" * 999 + b"\n") * 20_000 + TEXT.encode())),
    "takes [4, 5, 2] as [y, x, axis]": lambda file: np.save(file, WEIGHTS.T),
    "astype(float)": lambda file: np.save(file, MATRIX.astype(complex)),
    "tocsr()": lambda file: sparse.save_npz(file, sparse.dia_array(MATRIX)),
    "as in a symmetric matrix": lambda file: np.save(file, MATRIX + np.triu(MATRIX)),
    "not a finite number": lambda file: np.save(file, np.where(WEIGHTS > 2, np.nan, WEIGHTS)),
    "has 19 rows": lambda file: np.savetxt(file, MATRIX[:-1]),
    "a matrix for --size 5x4 has 20": lambda file: np.savetxt(file, MATRIX[:16, :16]),
    "--columns i,j,w,other": lambda file: np.savetxt(file, EDGES.assign(more=1)),
    "--skip-lines 1": text(f"-51 10010100111111110101\n{2 * SITES}\n{TEXT}"),
    "pass --skip-lines 1": lambda file: pd.DataFrame(EDGES.to_numpy()).to_csv(file, index=False),
    "decimals or thousands": text("0;1;1,250\n1;2;3\n"),
    "the file lists 39": text(f"{2 * SITES}\n{TEXT[TEXT.index(chr(10)) :]}"),
}


@pytest.fixture
def read(program, tmp_path):
    """The exit status, the messages, and the couplings that the run stored."""

    def run(write, flags=f"--size {LX}x{LY}"):
        with (tmp_path / "couplings").open("wb") as file:
            write(file)
        job = "run --couplings couplings --convention ferro-positive --temperature 1 --sweeps 1"
        job += f" -o run.h5 --overwrite {flags}"
        result = subprocess.run([program, *job.split()], cwd=tmp_path, capture_output=True, text=True)
        if result.returncode:
            return result.returncode, result.stderr, None
        with h5py.File(tmp_path / "run.h5") as file:
            return 0, result.stderr, file["couplings"][:]

    return run


@pytest.mark.parametrize("form", READABLE)
def test_each_form_gives_the_weights(read, form):
    status, messages, weights = read(READABLE[form])
    assert status == 0 and "read 40 of the lattice's 40 edges" in messages and "warning" not in messages, (
        messages
    )
    assert np.array_equal(weights, WEIGHTS)
    if form in ("both directions", "csr", "savez", "mmwrite in full"):
        assert "Each pair counts once" in messages


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_named(read, cause):
    status, messages, _ = read(REFUSED[cause])
    assert status == 2 and cause in messages and messages.count("\n") == 1, messages


@pytest.mark.parametrize(
    ("cause", "flags"),
    [("--skip-lines 1", "--skip-lines 1"), ("--columns i,j,w,other", "--columns i,j,w,other")],
)
def test_the_advice_works(read, cause, flags):
    assert np.array_equal(read(REFUSED[cause], f"--size {LX}x{LY} {flags}")[2], WEIGHTS)


def in_archive(content):
    """Stored as it is, so that a changed number leaves the archive's structure sound."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("arr_0.npy", content)
    return file.getvalue()


# Both outlast the first bytes by which a file's form is told, so that this look cannot find the damage.
@pytest.mark.parametrize("content", [saved(np.savetxt, MATRIX), saved(np.save, MATRIX)], ids=["text", "npy"])
@pytest.mark.parametrize(
    ("pack", "checksum_place"),
    [(gzip.compress, -8), (bz2.compress, -3), (lzma.compress, -28), (in_archive, -61)],
)
def test_a_failed_checksum_or_a_lost_end_is_refused(read, content, pack, checksum_place):
    sound = pack(content)
    assert np.array_equal(read(text(sound))[2], WEIGHTS)
    damaged = bytearray(sound)
    damaged[checksum_place] ^= 1
    for file in bytes(damaged), sound[:-1]:
        status, messages, _ = read(text(file))
        assert status == 2 and "cut short or damaged" in messages, messages


@pytest.mark.parametrize(
    "form",
    [
        "xz",
        "Excel",
        "savetxt of a matrix",
        "axis first",
        "axis last",
        "savez",
        "csr",
        "mmwrite",
        "Excel by site",
    ],
)
def test_a_missing_size_is_named(read, form):
    status, messages, _ = read(READABLE[form], "")
    assert status == 2 and messages.endswith(f"fits --size {LX}x{LY}\n"), messages


def test_a_start_file_must_be_one_whole_plain_array(program, tmp_path):
    spins = saved(np.save, np.ones((LY, LX)))
    job = f"run --model ferro --size {LX}x{LY} --temperature 1 --sweeps 1 --start ./spins -o run.h5"
    for content, cause in [
        (spins[:-1], "cut short"),
        (spins + spins, "one array alone"),
        (gzip.compress(spins), "numpy.save"),
        (in_archive(spins), "numpy.save"),
    ]:
        (tmp_path / "spins").write_bytes(content)
        result = subprocess.run([program, *job.split()], cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 2 and cause in result.stderr, result.stderr


def test_a_truncated_list_is_warned_about_unless_its_header_agrees(read):
    lines = "".join(TEXT.splitlines(keepends=True)[:-4])
    assert "may be truncated: 4 of 40 edges are missing" in read(text(lines))[1]
    assert "warning" not in read(text(f"{SITES} 36\n{lines}"))[1]


@pytest.mark.parametrize("kind", ["i1", "<i4", ">i8", "f8"])
def test_a_cubic_array_is_z_y_x_axis(read, kind):
    weights = np.random.default_rng(2).integers(-9, 9, (3, 2, 4, 5))
    array = np.moveaxis(weights, 0, -1).astype(kind)
    assert np.array_equal(read(lambda file: np.save(file, array), "--size 5x4x2")[2], weights)
    assert (
        "crosses the open boundary"
        in read(lambda file: np.save(file, array), "--size 5x4x2 --boundary open")[1]
    )
    assert (
        "may be [z, y, x, axis] or" in read(lambda file: np.save(file, np.ones((3,) * 4)), "--size 3x3x3")[1]
    )


def test_the_diagonal_of_a_matrix_and_a_dataset_of_hdf5_are_fields(read, tmp_path):
    fields = np.arange(SITES) / 4 - 1

    def as_hdf5(file):
        with h5py.File(tmp_path / "run.h5") as run, h5py.File(file.name, "w") as written:
            written["couplings"], written["fields"] = run["couplings"][()], fields.reshape(LY, LX)

    for write in [lambda file: np.save(file, MATRIX + np.diag(fields)), as_hdf5]:
        assert read(write)[0] == 0
        with h5py.File(tmp_path / "run.h5") as run:
            assert np.array_equal(run["fields"], fields.reshape(LY, LX))
