# Drafted by tabproof. It runs as it is, but only you know what the tables mean: rename the columns, give their
# units, and compare the checks with the book's. To keep only some tables, delete the others and add `auto: true`.
title: "book"

tables:
  main:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 1, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p3_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 3, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p5_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 5, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p7_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 7, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p9_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 9, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p11_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 11, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p13_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 13, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p15_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 15, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p17_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 17, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p19_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 19, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p21_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 21, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p23_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 23, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p25_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 25, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
  book_p27_t1:
    guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right.
    at: {source: book.txt, page: 27, table: 1, columns: [1, 2, 3, 4]}
    columns:
      county: {text: true}
      males: {}
      females: {}
      total: {sum_of: [males, females]}
    totals:
      - {label: Total}
