"""Writes spreadsheets with other libraries than the one that reads them."""


def workbook(path, sheets):
    """`sheets` has the rows for each name."""
    if path.suffix == ".xls":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if cell != "":
                        sheet.write(row, column, cell)
        book.save(path)
        return path
    import pandas as pd

    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            frame = pd.DataFrame([dict(enumerate(cells)) for cells in rows], dtype=object)
            frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return path
