"""One visitor's work and view of it. Nothing here knows of Streamlit."""
