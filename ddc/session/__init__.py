"""Visitors' projects, and each tab's view of one. Nothing here knows of Streamlit."""
