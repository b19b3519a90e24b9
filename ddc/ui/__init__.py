"""What the pages share. With them, the only part that imports Streamlit."""
