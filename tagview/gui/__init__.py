"""The window. Widgets only draw state and ask for edits: the work is done in the layers below."""
