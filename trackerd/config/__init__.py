"""The YAML config. Import the submodules: `source` is light, while `schema` brings in pydantic."""
