"""The pages and API that edit settings."""
