"""Ways to show an answer: text, HTML, pictures and plots."""
