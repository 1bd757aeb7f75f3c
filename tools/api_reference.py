"""Writes the reference at the end of docs/api.md from docs/openrpc.json."""

import json
from collections.abc import Iterator
from pathlib import Path

from tools.bench.table import Table
from tools.testbed import Json

DOCS = Path(__file__).parents[1] / "docs"
PAGE = DOCS / "api.md"
MARK = "<!-- The rest is written from openrpc.json by: python3 -m tools.api_reference -->\n"

DESCRIPTION: Json = json.loads((DOCS / "openrpc.json").read_text())
SCHEMAS: dict[str, Json] = DESCRIPTION["components"]["schemas"]
VALUES = "x-extensible-enum"
MEANINGS = "x-enum-descriptions"


def name_in(reference: Json) -> str:
    return str(reference["$ref"]).rpartition("/")[2]


def link(reference: Json) -> str:
    return f"[{name_in(reference)}](#{name_in(reference).lower()})"


def has_section(schema: Json) -> bool:
    return schema["type"] == "object" or MEANINGS in schema


def kind(schema: Json) -> str:
    """What a value is, unless it is a plain text, number or truth value."""
    if "$ref" in schema:
        target = SCHEMAS[name_in(schema)]
        return link(schema) if has_section(target) else kind(target) or name_in(schema).lower()
    if VALUES in schema:
        return " / ".join(f"`{value}`" for value in schema[VALUES] if value is not None)
    if "anyOf" in schema:
        return " or ".join(map(kind, schema["anyOf"]))
    if "items" in schema:
        return f"list of {kind(schema['items'])}" if kind(schema["items"]) else "list"
    if "properties" in schema:
        return f"{{{fields(schema)}}}"
    return kind(schema["allOf"][0]) if "allOf" in schema else ""


def explanation(schema: Json) -> str:
    return "; ".join(filter(None, [kind(schema), schema.get("description")]))


def bracketed(name: str, is_required: bool) -> str:
    return f"`{name}`" if is_required else f"[`{name}`]"


def entry(name: str, is_required: bool, schema: Json) -> str:
    note = explanation(schema)
    return bracketed(name, is_required) + (f" ({note})" if note else "")


def fields(schema: Json) -> str:
    return ", ".join([*(f"those of {link(base)}" for base in schema.get("allOf", [])),
                      *(entry(name, name in schema.get("required", []), field)
                        for name, field in schema["properties"].items())])


def methods() -> Table:
    table = Table("Method", "Does", "Parameters", "Result")
    for method in DESCRIPTION["methods"]:
        parameters = (entry(each["name"], each.get("required", False), each["schema"])
                      for each in method["params"])
        result = method["result"]["schema"]
        table.add(f"`{method['name']}`", method["summary"], ", ".join(parameters),
                  fields(result) if "properties" in result else explanation(result))
    return table


def event_schemas() -> dict[str, str]:
    """The name of each type's schema."""
    return {case["if"]["properties"]["type"]["const"]: name_in(case["then"])
            for case in SCHEMAS["Event"]["allOf"]}


def events() -> Table:
    table = Table("`type`", "Means", "Further fields")
    for event_type, name in event_schemas().items():
        table.add(f"`{event_type}`", SCHEMAS[name]["description"], fields(SCHEMAS[name]))
    return table


def field_table(schema: Json) -> Table:
    """Neighbours of which the same is said share a row."""
    rows: list[tuple[list[str], str]] = []
    for name, field in schema["properties"].items():
        if not rows or rows[-1][1] != explanation(field):
            rows.append(([], explanation(field)))
        rows[-1][0].append(bracketed(name, name in schema.get("required", [])))
    table = Table("Field", "Holds")
    for names, note in rows:
        table.add(", ".join(names), note)
    return table


def value_table(schema: Json) -> Table:
    table = Table("Value", "Means")
    for value, meaning in zip(schema[VALUES], schema[MEANINGS], strict=True):
        table.add(f"`{value}`", meaning)
    return table


def errors() -> Table:
    table = Table("Code", "Means")
    for error in DESCRIPTION["components"]["errors"].values():
        table.add(str(error["code"]), error["message"])
    return table


def paragraphs() -> Iterator[str | Table]:
    yield "## Methods\n\nWhat is in brackets may be absent."
    yield methods()
    yield f"## Event\n\n{SCHEMAS['Event']['description']}"
    yield field_table(SCHEMAS["Event"])
    yield events()
    yield "## Objects"
    for name, schema in SCHEMAS.items():
        if has_section(schema) and name not in ("Event", *event_schemas().values()):
            bases = " and ".join(map(link, schema.get("allOf", [])))
            yield f"### {name}"
            yield schema["description"] + (f" It also has the fields of {bases}." if bases else "")
            yield value_table(schema) if MEANINGS in schema else field_table(schema)
    yield "## Errors"
    yield errors()


def page() -> str:
    prose = PAGE.read_text().partition(MARK)[0]
    return prose + MARK + "".join(f"\n{paragraph}\n" for paragraph in paragraphs())


if __name__ == "__main__":
    PAGE.write_text(page())
