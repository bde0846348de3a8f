"""The tables and columns of pandas, polars and Arrow, by their types and values.

How the values are chunked, sliced or stored does not count.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from sklearn_sdaro.checkpoint.digests.arrays import items
from sklearn_sdaro.checkpoint.digests.walk import Raw, Walk, handles

_CATEGORIES = "the order of a table's categories"


def _labels(table: Any) -> list[Any]:
    own = {name: getattr(table, name, None) for name in table._metadata}  # a subclass may add some
    return [type(table), own, table.attrs, table.index]


@handles("pandas.DataFrame")
def _frame(frame: Any, walk: Walk) -> Iterator[Any]:
    yield from (*_labels(frame), frame.columns)
    yield from (column.array for _, column in frame.items())


@handles("pandas.Series")
def _series(series: Any, walk: Walk) -> list[Any]:
    return [*_labels(series), series.array]


@handles("pandas.Index")
def _index(index: Any, walk: Walk) -> Iterator[Any]:
    yield from ("index", list(index.names), getattr(index, "freqstr", None))
    yield from (index.get_level_values(level).array for level in range(index.nlevels))


@handles("pandas.NumpyExtensionArray", "pandas.PandasArray", "pandas.SparseArray")
def _numpy_backed(values: Any, walk: Walk) -> list[Any]:
    return [str(values.dtype), np.asarray(values)]


@handles("pandas.StringArray", "pandas.ArrowStringArray")
def _strings(values: Any, walk: Walk) -> list[Any]:
    return [str(values.dtype), values.to_numpy(object, na_value=None)]


@handles("pandas.Categorical")
def _categorical(values: Any, walk: Walk) -> list[Any]:
    walk.new_to_version_2.add(_CATEGORIES)
    return ["category", values.categories, bool(values.ordered), values.codes]


@handles("pandas.DatetimeLikeArrayMixin")
def _times(values: Any, walk: Walk) -> list[Any]:
    return [str(values.dtype), values.view("i8")]


@handles("pandas.BaseMaskedArray")
def _nullable(values: Any, walk: Walk) -> list[Any]:
    missing = values.isna()
    return [str(values.dtype), missing, values[~missing].to_numpy(values.dtype.numpy_dtype)]


@handles("pandas.IntervalArray")
def _intervals(values: Any, walk: Walk) -> list[Any]:
    return [str(values.dtype), values.left, values.right]


@handles("pandas.ArrowExtensionArray")
def _arrow_backed(values: Any, walk: Walk) -> list[Any]:
    return ["arrow", values.__arrow_array__()]


@handles("pyarrow.Table", "pyarrow.RecordBatch")
def _arrow_table(table: Any, walk: Walk) -> list[Any]:
    notes = [table.schema.metadata, *(field.metadata for field in table.schema)]
    return [type(table), table.schema.names, notes, *table.columns]


@handles("pyarrow.ChunkedArray")
def _arrow_chunks(values: Any, walk: Walk) -> Iterator[Any]:
    texts = "string" in str(values.type) and values.type.num_fields == 0
    # More than 2 GiB of text does not fit in one chunk.
    plain = texts and not sys.modules["pyarrow"].types.is_dictionary(values.type)
    return _arrow_array(values if plain else values.combine_chunks(), walk)


@handles("pyarrow.Array")
def _arrow_array(values: Any, walk: Walk) -> Iterator[Any]:
    arrow, kind = sys.modules["pyarrow"], values.type
    types = arrow.types
    yield from ("arrow", str(kind), values.is_null().to_numpy(zero_copy_only=False))
    if isinstance(kind, arrow.BaseExtensionType):
        yield values.storage
    elif types.is_dictionary(kind):
        yield from (values.dictionary, values.indices)
    elif types.is_struct(kind):
        yield from values.flatten()
    elif types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        yield from (values.value_lengths(), values.flatten())
    elif types.is_primitive(kind) and not (types.is_boolean(kind) or types.is_null(kind)):
        present, width = values.drop_null(), kind.bit_width // 8
        if len(present):
            yield Raw(
                present.buffers()[1]
                .slice(present.offset * width, len(present) * width)
                .to_pybytes()
            )
    else:
        yield from items(values.to_pylist())


@handles("polars.DataFrame")
def _polars_frame(frame: Any, walk: Walk) -> list[Any]:
    return ["polars", *frame.get_columns()]


@handles("polars.Series")
def _polars_series(series: Any, walk: Walk) -> Iterator[Any]:
    polars, kind, present = sys.modules["polars"], series.dtype, series.drop_nulls()
    yield from ("polars", series.name, str(kind), series.is_null().to_numpy())
    if kind == polars.Struct:
        yield present.struct.unnest()
    elif kind in (polars.List, polars.Array):
        lists = present if kind == polars.List else present.arr.to_list()
        lengths = lists.list.len()
        yield from (lengths.to_numpy(), lists.filter(lengths > 0).explode())
    elif kind.is_temporal() or kind.is_float() or (kind.is_integer() and "128" not in str(kind)):
        yield present.to_physical().to_numpy()
    else:
        yield getattr(kind, "categories", None) if kind == polars.Enum else None
        yield from items(present.to_list())
