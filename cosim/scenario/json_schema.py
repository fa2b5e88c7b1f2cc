"""JSON Schemas, which give editors completion."""

from importlib.metadata import entry_points
from typing import Any

from pydantic.json_schema import models_json_schema

from cosim.errors import InputError, suggest
from cosim.scenario.catalogue import installed_types
from cosim.scenario.schema import Hosting, ScenarioFile


def json_schema(kind: str) -> dict[str, Any]:
    """Of a scenario, or of a kind of file in the entry point group `cosim.files`."""
    files = {entry.name: entry for entry in entry_points(group="cosim.files")}
    if kind not in (kinds := ["scenario", *files]):
        raise InputError(f'no kind of file is called "{kind}". {suggest(kind, kinds)}')
    root = files[kind].load() if kind in files else ScenarioFile
    types = {} if kind in files else {n: e.load().Settings for n, e in installed_types().items()}
    references, schema = models_json_schema(
        [(model, "validation") for model in (root, *types.values())]
    )
    definitions = schema["$defs"]
    for name, definition in definitions.items():
        if name not in (ScenarioFile.__name__, Hosting.__name__):
            definition.pop("required", None)  # a preset or a base may supply them
        for key, value in definition.get("properties", {}).items():
            definition["properties"][key] = value if key == "type" else _or_text(value)
    if types:
        hosting = definitions[Hosting.__name__]
        hosting["properties"]["type"]["examples"] = sorted(types)
        hosting["allOf"] = []
        for name, model in types.items():
            reference = references[model, "validation"]
            own = definitions[reference["$ref"].rpartition("/")[2]]
            own["properties"] |= dict.fromkeys(hosting["properties"], True)
            own["additionalProperties"] = model.model_config["extra"] != "forbid"
            hosting["allOf"].append(
                {"if": {"properties": {"type": {"const": name}}}, "then": reference}
            )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **references[root, "validation"],
        **schema,
    }


def _or_text(schema: dict[str, Any]) -> dict[str, Any]:
    """Any value may be a `$parameter`, and a group or a list may be a name or a file."""
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            schema[key] = _or_text(schema[key])
    if "oneOf" in schema:  # a group that changes a base leaves out its type
        schema["anyOf"] = schema.pop("oneOf")
    choices = "enum" in schema or "const" in schema or schema.get("type") == "boolean"
    choices |= schema.pop("$comment", "") == "choices"  # it lists all the texts that it takes
    text = {"type": "string", "pattern": r"^\$"} if choices else {"type": ["string", "number"]}
    return {"anyOf": [schema, text]} | {
        k: schema[k] for k in ("description", "default") if k in schema
    }
