"""What everything is drawn with: themes, colours, text, keys and small shapes."""
