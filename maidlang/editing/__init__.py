"""What editors need: highlighting, formatting, and the meaning of the text under the cursor."""
