# What people have decided about this book's cells. `tabproof review` writes here, and so may you.
version: 1
decisions: []
