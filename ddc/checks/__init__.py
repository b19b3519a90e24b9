"""The kinds of check. `registry` lists them, and docs/development.md shows how to add one."""
