"""Tables: delimited text, and the sheets of a workbook.

Almost any text has two words on a line, so a table can nearly always be read as some graph. The
reader therefore takes the likeliest reading, and then tests how well it explains the rows.

    dialect     divides the lines into cells
    matrix      asks whether the table is an adjacency matrix
    headings    finds what stands above the rows: titles, a header or counts
    lists       asks whether a row is a vertex with its neighbours
    ends        otherwise picks the two columns that hold the ends of a link
    acceptance  tests those columns
    links       reads each row as a link, with `one_end` for short rows and `selection` for --where
    ids         checks the names that come out

`reader` takes these steps in turn, on the rows in a `table`. `headings` draws on `counts` and
`header_signs`. All of them share `column_names`, `values` for what cells hold, and `guesses`.

Each step looks at a sample of the first rows, and the reading comes out as one of three things.

- It is *certain* if the file or the user names it, or if the table is uniform, has two or three
  columns, and its ends look alike and meet.
- It is *refused* if the rows change shape or kind partway, if most are loops or repeats, or if the
  table is nearly a matrix. Where the file or the user names the reading, that is only a warning.
- Any other reading is a *guess*, and its warning names the option that confirms it.

No message advises another reading unless `reader` has tried it and found no flaw.
"""
