package marketdata

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/marketdata/internal/cell"
	"github.com/portcredit/portcredit/marketdata/internal/grid"
)

func (t *table) isMissing(text string) bool {
	return cell.IsMissing(text) || slices.ContainsFunc(t.options.Missing, func(marker string) bool { return strings.EqualFold(marker, text) })
}

// findMarks takes the decimal mark from the options, or from the numbers that can be read only one way.
func (t *table) findMarks() {
	points, commas := 0, 0
	for _, row := range t.body {
		for _, text := range row.Cells {
			switch cell.MarksOf(text) {
			case cell.Point:
				points++
			case cell.Comma:
				commas++
			}
		}
	}
	switch mark := t.options.Decimal; {
	case mark == DecimalPoint:
		t.marks = cell.Point
	case mark == DecimalComma, commas > points:
		t.marks = cell.Comma
	case points > 0:
		t.marks = cell.Point
	default:
		t.marks = cell.Either
	}
}

func (t *table) parseNumber(text string) (cell.Number, error) {
	marks := t.marks
	switch {
	case marks == cell.Point || strings.Contains(text, ","):
	case t.file.IsWorkbook() && marks == cell.Comma:
		marks = cell.Either // a stored number has a point, whatever the cells of text have
	case marks == cell.Either && t.file.Delimiter != ';':
		marks = cell.Point
	}
	return cell.ParseNumber(text, marks)
}

// written returns a cell's number as the file has it, and whether there is one.
func (t *table) written(row grid.Row, c *column) (cell.Number, bool) {
	text := c.text(row)
	if t.isMissing(text) {
		return cell.Number{}, false
	}
	number, err := t.parseNumber(text)
	if errors.Is(err, cell.ErrAmbiguous) && t.marks == cell.Comma { // only in a workbook
		t.failCell(row, c, "may be a number, or text with a thousands point; store the cells that have decimal commas as numbers")
	} else if err != nil {
		t.failCell(row, c, "%v", err)
	}
	return number, err == nil
}

// amount returns a number of zero or more that has no unit, such as a price, and whether there is one.
func (t *table) amount(row grid.Row, c *column) (float64, bool) {
	number, present := t.written(row, c)
	if number.Suffix != "" {
		t.failCell(row, c, "has a unit, where a plain amount is expected")
	} else if number.Value < 0 {
		t.failCell(row, c, "is negative")
	}
	return number.Value, present
}

// decimal returns a cell as a decimal, and whether there is one. The column's unit must have been settled.
func (t *table) decimal(row grid.Row, c *column, q quantity) (float64, bool) {
	number, present := t.written(row, c)
	if !present {
		return 0, false
	}
	x := c.unit.decimal(number)
	if x < q.min || x > q.max {
		t.failCell(row, c, "is not %s (option units.%s)%s", q.valid, q.name, q.advice)
	}
	return x, true
}

// mid returns a price as a decimal, and whether there is one.
func (t *table) mid(row grid.Row, p price, q quantity) (float64, bool) {
	if p.mid != nil || !p.exists() {
		return t.decimal(row, p.mid, q)
	}
	bid, hasBid := t.decimal(row, p.bid, q)
	ask, hasAsk := t.decimal(row, p.ask, q)
	if hasBid != hasAsk {
		t.note(Dropped, row, p.bid, "a bid without an ask, or an ask without a bid")
	}
	if !hasBid || !hasAsk {
		return 0, false
	}
	t.note(Assumed, noRow, p.bid, "the "+q.name+" is the mean of bid and ask")
	t.note(Assumed, noRow, p.ask, "the "+q.name+" is the mean of bid and ask")
	return (bid + ask) / 2, true
}

var overnight = map[string]bool{"on": true, "o/n": true, "overnight": true}

// tenor reads a cell such as "5Y". A bare number is a count of years.
func (t *table) tenor(row grid.Row, c *column) curve.Tenor {
	text := c.text(row)
	if tenor, found := t.tenors[text]; found {
		return tenor
	}
	tenor, _, ok := tenorHeading(fold(text))
	if overnight[fold(text)] {
		tenor, ok = curve.Tenor{Days: 1}, true
	} else if number, err := t.parseNumber(text); err == nil && number.Suffix == "" {
		tenor, ok = t.tenorInYears(row, c, number.Value)
	}
	if !ok {
		t.failCell(row, c, "is not a tenor such as 5Y, 6M or 2W (option column.tenor)")
	}
	t.tenors[text] = tenor
	return tenor
}

func (t *table) tenorInYears(row grid.Row, c *column, years float64) (curve.Tenor, bool) {
	const longest = 50 // above this, the column more likely counts months or days
	if years > longest {
		t.failCell(row, c, "has no unit and is too long to be years; write it as 60M or 90D")
	}
	months := math.Round(12 * years)
	t.note(Assumed, noRow, c, "tenors without a unit are years")
	if months < 1 || years > longest || math.Abs(months-12*years) > 0.05 {
		return curve.Tenor{}, false
	}
	return curve.Months(int(months)), true
}

// tenorColumns groups by tenor the columns headed with one, whose other words are accepted.
func (t *table) tenorColumns(accept func(words string) bool) map[curve.Tenor]*price {
	prices := map[curve.Tenor]*price{}
	for _, c := range t.free() {
		if tenor, words, ok := tenorHeading(c.heading); ok && accept(words) {
			if prices[tenor] == nil {
				prices[tenor] = &price{}
			}
			t.put(prices[tenor], c, words)
		}
	}
	maps.DeleteFunc(prices, func(_ curve.Tenor, p *price) bool { return !p.exists() })
	return prices
}

func compareTenors(a, b curve.Tenor) int {
	return cmp.Or(cmp.Compare(a.Years(), b.Years()), cmp.Compare(a.Months, b.Months))
}

func sortedTenors[V any](m map[curve.Tenor]V) []curve.Tenor {
	return slices.SortedFunc(maps.Keys(m), compareTenors)
}
