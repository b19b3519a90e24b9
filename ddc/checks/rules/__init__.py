"""The parser of rules under the path that the report and the project file import."""
