// Package marketdata reads users' CSV, TSV and xlsx files into the library's types.
//
// Every reader takes a [Source] and [Options], and returns its result with a [Note] for whatever it dropped or
// assumed:
//
//	credits, notes, err := marketdata.ReadCredits(marketdata.File("names.csv"), marketdata.Options{})
//
// The format, encoding, delimiter, decimal mark, header row, date order and units come from the file. Where it
// leaves one open, the reader stops with an [Error] that names the file, row, column and cause, and the option
// that settles it. Results are in decimals and years, and a blank is never a zero.
//
// Every error matches [portcredit.ErrInvalidInput] or [portcredit.ErrTooLarge]. A file may have up to 256 MiB
// (a workbook also once unzipped), 2,000,000 rows, 16,384 columns and 25,000,000 cells.
//
// The layouts and the headings known are listed in docs/files.md.
package marketdata
