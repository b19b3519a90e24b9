"""The app's entry point: `ddc app`, or `streamlit run app.py`."""

import streamlit as st

from ddc.ui.shell import server
from ddc.ui.shell.navigation import navigate

# Streamlit imports this file once to find the server, and then runs it to draw each page.
if __name__ == "__main__":
    navigate()
else:
    app = st.App(__file__, middleware=server.middleware(), lifespan=server.lifespan)
