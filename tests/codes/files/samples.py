"""One small code in every format that is only read, written out here without Tannery's help."""

import io
import json

import numpy as np
import scipy.io
import scipy.sparse

Z = 5
BASE = np.array([[3, -1, 4, 1, 0, -1], [1, 2, -1, 4, 0, 0], [-1, 4, 1, 2, -1, 0]])


def lifted(base, z):
    def block(shifts):
        return sum((s >= 0) * np.roll(np.eye(z, dtype=int), s, 1) for s in np.atleast_1d(shifts)) % 2

    return np.block([[block(shifts) for shifts in row] for row in base])


H = lifted(BASE, Z)
ROWS = [np.flatnonzero(row) for row in H]
ONES = np.argwhere(H)


def lines(rows, gap=" ", start="", end=""):
    return "".join(start + gap.join(map(str, row)) + end + "\n" for row in rows)


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def columns_of(matrix):
    sparse = scipy.sparse.csc_array(matrix)
    return sparse.indptr.tolist(), sparse.indices.tolist(), sparse.data.tolist()


def csc_json(matrix, **more):
    fields = dict(zip(("colptr", "rowval", "nzval"), columns_of(matrix), strict=True))
    return json.dumps({"n_rows": len(matrix), "n_columns": matrix.shape[1], **fields, **more}, indent=1)


def eight_sets(repeat):
    """Set 2 is the one for z = 5."""
    entries = np.argwhere(BASE >= 0).tolist()
    firsts = dict(entries[::-1])
    return lines(
        (
            [row if repeat or firsts[row] == column else "", column, 9, 8, BASE[row, column] + 35, *range(5)]
            for row, column in entries
        ),
        ";",
    )


def octave(name, matrix):
    ones = np.argwhere(matrix.T)[:, ::-1] + 1
    head = f"# name: {name}\n# type: sparse matrix\n# nnz: {len(ones)}\n"
    return f"{head}# rows: {len(matrix)}\n# columns: {matrix.shape[1]}\n{lines(ones, end=' 1')}\n\n"


def mat(compress=True, **variables):
    return written(scipy.io.savemat, variables, do_compression=compress)


def mat73(**variables):
    import h5py

    def store(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field in value.items():
                store(item, *field)
        elif scipy.sparse.issparse(value):
            item, kind = group.create_group(name), "double"
            item["jc"], item["ir"], item["data"] = columns_of(value)
            item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        elif isinstance(value, str):
            item, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
        elif value.dtype == object:
            held = group.file.require_group("#refs#")
            cells = [[store(held, str(len(held)), cell).ref for cell in column] for column in value.T]
            item, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        else:
            item, kind = group.create_dataset(name, data=value.T * 1.0, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=512) as file:
        for variable in variables.items():
            store(file, *variable)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + content.getvalue()[128:]


def xlsx(corner=(0, 0), **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(rows, corner[0] + 1):
            for column, cell in enumerate(cells, corner[1] + 1):
                sheet.cell(row, column, cell)
    return written(book.save)


DASHES = np.where(BASE < 0, "-", BASE.astype(str))
CELLS = DASHES.astype(object)
FROM_1 = np.where(BASE == 0, Z, np.maximum(BASE, 0))
AS_ROWS, AS_TRIPLETS, LIFT = {"format": "rows"}, {"format": "triplets"}, {"z": Z}
PAIRS = f"nc: 30\nmc: 15\nnnz: {len(ONES)}\npuncture [0]: \nshorten [0]: \n{lines(ONES)}"
C_ROWS = lines(H, ", ", "{", "}, \\")

# For each: the text, and the options that read it as H.
TEXTS = {
    "rows from 0": (lines(ROWS), AS_ROWS),
    "rows from 1": (lines(row + 1 for row in ROWS), AS_ROWS),
    "rows from 0, descending": (lines([*row[::-1], -1] for row in ROWS), AS_ROWS),
    "rows padded": (lines([*row + 1, 0, 0][:6] for row in ROWS), AS_ROWS),
    "rows under their size": ("15 30\n" + lines(ROWS), AS_ROWS),
    "pairs from 0": (lines(ONES), AS_TRIPLETS),
    "triplets from 1": (lines(ONES[::-1] + 1, end=" 1"), AS_TRIPLETS),
    "pairs under their size": ("15 30\n" + lines(ONES), AS_TRIPLETS),
    "pairs from 1 under their size": ("15 30\n" + lines(ONES + 1), AS_TRIPLETS),
    "pairs from 1, descending": (lines(ONES[::-1] + 1), AS_TRIPLETS),
    "triplets for spconvert": (lines(ONES + 1, end=" 1") + "15 30 0\n", AS_TRIPLETS),
    "triplets with a zero": (lines(ONES + 1, end=" 1") + "15 1 0\n", AS_TRIPLETS),
    "triplets under their size": (f"15 30 {len(ONES)}\n" + lines(ONES + 1, end=" 1"), AS_TRIPLETS),
    "triplets of shifts": (lines([*at, BASE[*at]] for at in np.argwhere(BASE >= 0)), AS_TRIPLETS | LIFT),
    "base": (lines(BASE), LIFT),
    "base past z": (lines(np.where(BASE < 0, -9, BASE + 10)), LIFT),
    "base under z": ("5\n" + lines(BASE), LIFT),
    "base under its size": ("3 6\n" + lines(BASE), LIFT),
    "qc with another z": ("6 3 50\n" + lines(BASE), LIFT),
    "eight sets in full": (eight_sets(True).replace(";", " "), LIFT),
    "cscmat": (lines([[15, 30, len(ONES)], *columns_of(H)[:2]]), {}),
    "cscmat of shifts": ("# expansion factor 5\n" + lines([[3, 6, 13], *columns_of(FROM_1)]), {}),
}
# These have a layout of their own, in which not just any separator will do.
LAID_OUT = {
    "rows in C": ("/* H */\nconst int H[15][6] = {" + lines(ROWS, ", ", "{", "},") + "};\n", AS_ROWS),
    "rows in Python": (str([row.tolist() for row in ROWS]), AS_ROWS),
    "rows numbered": (lines([f"{number}:", *row + 1] for number, row in enumerate(ROWS)), AS_ROWS),
    "pairs in brackets": (lines(ONES, ", ", "(", ")"), AS_TRIPLETS),
    "pairs under names": ("row,column\n" + lines(ONES, ","), AS_TRIPLETS),
    "pairs under a header": (PAIRS, {}),
    "macro": ("#define N 30\n#define H { \\\n" + C_ROWS + "}\n", {}),
    "macro with a row on its line": ("#define H { " + C_ROWS + "}\n", {}),
    "Octave": (octave("G", H[:3]) + "# name: z\n# type: scalar\n5\n\n" + octave("Hs", H), {}),
    "Octave struct": (
        "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n"
        + octave("A", H)
        + octave("A", H.T),
        {"variable": "s.A"},
    ),
    "Octave logical": (
        "# name: H\n# type: bool matrix\n# ndims: 2\n 15 30\n" + lines(H.T.reshape(-1, 1)),
        {},
    ),
    "Octave base": ("# name: B\n# type: matrix\n# rows: 3\n# columns: 6\n" + lines(BASE), LIFT),
    "base with dashes": (lines(DASHES, ","), LIFT),
    "base with long dashes": (lines(DASHES).replace("-", "\u2014"), LIFT),
    "base in LaTeX": (lines(DASHES, " & ", end=" \\\\"), LIFT),
    "base in MATLAB": ("B = [" + lines(BASE, end=";") + "];\n", LIFT),
    "base in a data frame": (",0,1,2,3,4,5\n" + lines(np.c_[0:3, BASE], ","), LIFT),
    "base in a named frame": (",a,b,c,d,e,f\n" + lines(np.c_[0:3, BASE], ","), LIFT),
    "base numbered from 1": (",1,2,3,4,5,6\n" + lines(np.c_[1:4, BASE], ","), LIFT),
    "base in NumPy": (f"B = np.{BASE.astype(np.int16)!r}", LIFT),
    "base in continued lines": (
        "B = [ ...\n" + lines(BASE, end="; ...").replace(" 4", " ...\n4") + "];",
        LIFT,
    ),
    "pairs above a generator": (PAIRS + "3 0 4 7\n1 2\n", {}),
    "rows with empty ends": (lines(([*row + 1, ""][:5] for row in ROWS), ","), AS_ROWS),
    "cscmat with a lifting factor": ("# lifting factor 5.\n" + lines([[3, 6, 13], *columns_of(FROM_1)]), {}),
    "base in a bmatrix": ("\\begin{bmatrix}\n" + lines(DASHES, " & ", end=" \\\\") + "\\end{bmatrix}", LIFT),
    "base in mtx": (written(scipy.io.mmwrite, BASE).decode(), LIFT),
    "base in sparse mtx": (written(scipy.io.mmwrite, scipy.sparse.coo_array(BASE)).decode(), LIFT),
    "qc with dashes": ("6 3 5\n" + lines(DASHES), {}),
    "eight sets": ("Row;Column;Set\n;;0;1;2;3;4;5;6;7\n" + eight_sets(False), LIFT),
    "eight sets under one line": ("i;j;0;1;2;3;4;5;6;7\n" + eight_sets(False), LIFT),
    "json": (csc_json(H), {}),
    "json of shifts": (csc_json(FROM_1, qc_expansion_factor=Z), {}),
    "dem": (lines(([f"D{row}" for row in np.flatnonzero(bit)] for bit in H.T), start="error(0.1) "), {}),
}
STACK = np.dstack([BASE + 1, BASE])
STRUCT = {"n": 30, "name": "mine", "base": CELLS, "H": scipy.sparse.csc_array(H * 1.0), "G": H[:4]}
PADDED = np.array([[*row + 1, 0][:5] for row in ROWS])
# For each: what makes the bytes, and the options.
BINARIES = {
    "mat base": (lambda: mat(Hb=BASE * 1.0, z=5), LIFT),
    "mat 4 base": (lambda: written(scipy.io.savemat, {"B": BASE * 1.0}, format="4"), LIFT),
    "mat cells": (lambda: mat(BG=CELLS), LIFT),
    "mat cells of numbers": (lambda: mat(False, BG=BASE.astype(object)), LIFT),
    "mat struct": (lambda: mat(code=STRUCT), {}),
    "mat struct's base": (lambda: mat(False, code=STRUCT), LIFT),
    "mat struct beside results": (lambda: mat(code=STRUCT, fer=np.full((2, 5), 0.1)), {}),
    "mat struct beside G": (lambda: mat(code={"H": H}, G=H[:4]), {}),
    "mat matrix before a struct": (lambda: mat(old={"H": H.T}, A=H), {}),
    "mat field": (lambda: mat(a={"b": {"x": H, "y": H.T}}), {"variable": "a.b.x"}),
    "mat cell of matrices": (lambda: mat(C=np.array([H.T, H, None], object)[:2]), {"variable": "C[1]"}),
    "mat slice": (lambda: mat(P=STACK), {"variable": "P[:, :, 1]"} | LIFT),
    "mat G by name": (lambda: mat(G=H), {"variable": "G"}),
    "mat rows": (lambda: mat(A=PADDED), AS_ROWS),
    "mat73 dense": (lambda: mat73(H=H, note="text"), {}),
    "mat73 struct": (lambda: mat73(code={"H": STRUCT["H"], "G": H[:4]}), {}),
    "mat73 cells": (lambda: mat73(BG=CELLS), LIFT),
    "mat73 slice": (lambda: mat73(P=STACK), {"variable": "P[:,:,1]"} | LIFT),
    "npz variable": (lambda: written(np.savez, Hx=H.T, Hz=H), {"variable": "Hz"}),
    "npz beside pickled notes": (lambda: written(np.savez, H=H, notes=np.array({"z": 5})), {}),
    "npz base beside H": (lambda: written(np.savez, H=H, base=BASE), LIFT),
    "npz triplets": (lambda: written(np.savez, ONES), AS_TRIPLETS),
    "npz slice of an npy": (lambda: written(np.save, STACK), {"variable": "[:,:,-1]"} | LIFT),
    "xlsx dense": (lambda: xlsx((3, 2), notes=[["no numbers"]], H=[["Title"], *H.tolist()]), {}),
    "xlsx truth values": (lambda: xlsx(H=(H > 0).tolist()), {}),
    "xlsx sheet": (lambda: xlsx(A=H.tolist(), B=DASHES.tolist()), {"variable": "B"} | LIFT),
    "xlsx rows": (lambda: xlsx(A=[row.tolist() for row in ROWS]), AS_ROWS),
    "xlsx eight sets": (lambda: xlsx(A=[line.split(";") for line in eight_sets(False).split()]), LIFT),
}
