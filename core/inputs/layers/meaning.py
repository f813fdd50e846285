"""Columns that change what a row of pipes or terminals means."""

from __future__ import annotations

import re

import numpy as np

from ...common.arrays import FloatArray
from ...common.feedback import Monitor
from ...common.wording import listing
from ..columns.headers import find_column, squash, unused_columns
from ..columns.numbers import MISSING, is_number, read_numbers
from ..columns.passed_over import keyword_columns
from ..publishers.marks import leave_out
from ..settings import Reading
from ..sources import Table

# What the fields may be called, in order of preference.
_PRODUCTS = ("commodity", "product", "fuel", "substance", "medium", "fluid", "content", "contents", "product_type",
             "fuel_type", "cmdty_desc", "produkt", "produit", "produto", "producto", "prodotto", "commodity1",
             "product1", "commodity_type", "product_name", "substance1", "tipo_duto")  # fmt: skip
_KINDS = ("type", "pipe_type", "pipeline_type", "category", "service", "use", "usage", "tipo", "typ")
_USES = ("facility_type", "terminal_type", "import_export", "function", "direction", "activity", "role", *_KINDS)
_COUNTS = ("parallel", "n_parallel", "num_parallel", "parallel_pipes", "parallel_lines", "strings", "num_pipes",
           "n_pipes", "number_of_pipes", "pipe_count", "line_count", "num_lines", "number_of_lines")  # fmt: skip

# Words for natural gas, and words for the other things that pipelines carry.
_GAS = re.compile(
    r"(?<!petroleum )\b(gas|gaz|gás|ng|lng|cng|gn|erdgas|aardgas|(bio)?methane|gas(o|e)du[ct]+o)\b(?! ?(liquid|oil))"
)
_OTHER_PRODUCT = re.compile(
    r"\b(oil|crude|petrol\w*|petróleo|p[eé]trole|(erd|roh)?öl|[oó]leo\w*|ngls?|lpg|glp|hvl|liquids?|condensate|diesel|gasoline|"
    r"jet|refined|ethane|ethylene|propane|butane|hydrogen|wasserstoff|h2|co2|carbon dioxide|ammonia|nitrogen|oxygen|"
    r"poliduto|water|brine|steam|sewage|chemicals?|methanol|glycol)\b"
)
_PRODUCT_FILLER = re.compile(
    r"\b(natural|naturel|naturale|nat|dry|wet|sweet|sour|raw|sales|fuel|heavy|light|products?|gas|pipe(line)?|line|and)\b"
)
_NOT_TODAYS_PRODUCT = re.compile("former|prev|old|orig|future|planned|convert|near|adjacent|parallel")
_ABOUT_SOMETHING_ELSE = re.compile("test|purge|field|cross|coat|pig")  # headers, as in "TEST_FLUID"
_BLEND = re.compile("blend|ready|mix")  # as in "hydrogen-ready gas"
_LIST_SEPARATOR = re.compile(r"[,;/+&]|\b(?:and|or|with|und)\b")
_ABOUT_THE_ROUTE = re.compile(r"cross|industr|under|off.?shore|sub|deep|shallow", re.IGNORECASE)  # "Water crossing"

# Words for the way that gas goes at a terminal or a point.
_EXPORT = re.compile(r"export|liquef(action|ier)")
_IMPORT = re.compile(r"import|regas|receiv|entry")
_EXIT = re.compile(r"exit|offtake|ausspeis|sortie|salida|sa[ií]da")

_TIMES_DIAMETER = re.compile(r"(\d)\s*[x×]\s*[^,;/&+x×]*")  # as in "2 x 900"
_MAX_PARALLEL = 20  # pipes; a column with a larger number counts something else


def is_other_product(text: str) -> bool:
    """Returns whether a text names a product such as oil or hydrogen, and neither a blend with gas nor gas as well."""
    text = _as_words(text)
    if not _OTHER_PRODUCT.search(text):
        return False
    if _GAS.search(text) and _BLEND.search(text):
        return False
    items = _LIST_SEPARATOR.split(text)
    lists_gas_too = any(_GAS.search(item) and not _OTHER_PRODUCT.search(item) for item in items)
    return not lists_gas_too


def _as_words(text: str) -> str:
    return text.casefold().replace("_", " ")


def product_column(table: Table) -> str | None:
    """Returns the column that says what each row carries, if there is one."""
    return find_column(table.frame, _PRODUCTS)


def only_gas(table: Table, monitor: Monitor) -> Table:
    """Returns the table with the pipes for another product marked as left out.

    A product that is not known is taken for gas, with a warning. With no column of products, one of types is read.
    """
    products = product_column(table)
    if not any(table.texts(products)):
        products = _product_column_by_values(table, monitor)
    unknown = sorted(text for text in set(table.texts(products)) if _is_unknown_product(text))
    if unknown:
        monitor.warn(
            f'{table.name}: "{products}" says {listing(unknown)}, which is taken for gas. Filter out what is not.'
        )

    column = products or find_column(table.frame, _KINDS)
    if not column:
        return table
    texts = table.texts(table.note(column, "what it carries"))
    other_products = {text for text in set(texts) if is_other_product(text)}
    if not products:
        other_products = {text for text in other_products if not _ABOUT_THE_ROUTE.search(text)}
    reasons = [f"for {text.casefold()}" if text in other_products else "" for text in texts]
    return leave_out(table, reasons, monitor)


def _product_column_by_values(table: Table, monitor: Monitor) -> str | None:
    """The one unused column whose cells are all products, with gas among them. Any other with some gets a warning."""
    plain = []
    doubtful = {}
    for name, counts in keyword_columns(table).items():
        products = [text for text in counts if _is_product_alone(text)]
        others = [text for text in products if is_other_product(text)]
        if not others or _ABOUT_SOMETHING_ELSE.search(squash(name)) or name == find_column(table.frame, _KINDS):
            continue
        if len(others) < len(products) == len(counts) and not _NOT_TODAYS_PRODUCT.search(squash(name)):
            plain.append(name)
        doubtful[name] = others[0]
    column = plain[0] if len(plain) == 1 else None
    if column:
        monitor.warn(f'{table.name}: "{column}" is read as what each pipe carries. If it is not, remove the column.')
    for name in sorted(doubtful.keys() - {column}):
        monitor.warn(
            f'{table.name}: "{name}" says "{doubtful[name]}", and is not read. If that is what a pipe carries, choose '
            f"it in FIELDS, as in pipelines.product={name}."
        )
    return column


def _is_product_alone(text: str) -> bool:
    """Whether a text is the name of a product and no more, unlike "Shell Oil" or "Gas Works Road"."""
    words = _as_words(text)
    rest = _PRODUCT_FILLER.sub("", _OTHER_PRODUCT.sub("", _GAS.sub("", words)))
    return bool(_GAS.search(words) or _OTHER_PRODUCT.search(words)) and not squash(rest)


def _is_unknown_product(text: str) -> bool:
    if text.casefold() in MISSING:
        return False
    is_gas = _GAS.search(_as_words(text)) or squash(text) == "naturalgas"
    return not is_gas and not is_other_product(text)


def only_inflows(table: Table, kind: str, monitor: Monitor) -> Table:
    """Returns the table with its export terminals, or for supply its exit points, marked as left out.

    A supply point for export still gives gas.
    """
    if kind == "lng":
        outflow_words = _EXPORT
        reason = "for export"
    else:
        outflow_words = _EXIT
        reason = "for exit"

    candidates = [find_column(table.frame, [name]) for name in _USES]
    columns = dict.fromkeys(column for column in candidates if column)  # each once, in order
    for column in columns:
        uses = [text.casefold() for text in table.texts(column)]
        reasons = [reason if outflow_words.search(use) and not _IMPORT.search(use) else "" for use in uses]
        table = leave_out(table, reasons, monitor)
    return table


def parallel_counts(table: Table, diameters: str | None, reading: Reading, monitor: Monitor) -> FloatArray:
    """Returns how many pipes each line stands for, which is at least 1.

    A column of counts says so, or else the column `diameters`, as in "2 x 900".
    """
    matches = [_TIMES_DIAMETER.fullmatch(text.casefold()) for text in table.texts(diameters)]
    counts = np.array([float(match[1]) if match else 1.0 for match in matches])

    column = find_column(table.frame, _COUNTS)
    stated = _read_counts(table, table.note(column, "the number of parallel pipes"), reading)
    if stated is not None:
        counts = np.where(stated >= 1, stated, counts)
    else:
        unread = column or find_column(table.frame, ["count", "lines", "pipes"])
        if unread:
            monitor.warn(
                f'{table.name}: "{unread}" is not read. If it counts parallel pipes, give it as "parallel", in numbers.'
            )
    if (counts > 1).any():
        monitor.info(f"{table.name}: a capacity from the diameter is multiplied by the number of parallel pipes.")
    return np.maximum(counts, 1)


def _read_counts(table: Table, column: str | None, reading: Reading) -> FloatArray | None:
    """The column's numbers, or None if they cannot all be counts of parallel pipes."""
    if not column or not all(is_number(cell) for cell in table.frame[column]):
        return None
    counts = read_numbers(table, column, reading)
    if (counts > _MAX_PARALLEL).any():
        return None
    return counts


def warn_of_classes(table: Table, monitor: Monitor) -> None:
    """Warns of unread columns that may hold classes of size. It is for a layer in which some pipe has no size."""
    class_columns = [f'"{name}"' for name in unused_columns(table) if re.search(r"class|klasse|size", squash(name))]
    if class_columns:
        monitor.warn(
            f"{table.name}: {listing(class_columns)} may hold classes of size, which are not read. Turn them into a "
            "diameter field."
        )
