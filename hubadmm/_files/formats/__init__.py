"""A reader for each format: of text and workbooks to rows, and of binary files to a grid."""
