"""The page to explore: one HTML file that holds its data and its scripts, and draws in SVG.

`document` fills page.html, `content` makes the data that the scripts read, and `glossary`
defines the page's words. Names reach the browser only as JSON or as escaped text.
"""
