package marketdata

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/marketdata/internal/grid"
)

// column is a column of a table. A nil column is one that the file lacks: all its cells are blank.
type column struct {
	index     int
	heading   string
	key       string            // the heading without case, punctuation or unit
	unit      Unit              // of bare numbers
	unitBelow Unit              // that a row below the header gives
	filled    int               // cells that are not missing
	spellings map[string]string // of the labels met so far
	used      bool
	taken     bool // by a role, or dropped
}

func (c *column) text(row grid.Row) string {
	if c == nil {
		return ""
	}
	return row.Cell(c.index)
}

func (c *column) label() string {
	switch {
	case c == nil:
		return ""
	case c.heading == "":
		return "#" + strconv.Itoa(c.index+1)
	}
	return c.heading
}

func (c *column) take() *column {
	c.used, c.taken = true, true
	return c
}

func (t *table) drop(c *column, why string) { t.note(Dropped, noRow, c.take(), why) }

// makeColumns makes a column up to the last that holds anything.
func (t *table) makeColumns() {
	width := 0
	for _, row := range t.file.Rows[len(t.titles):] {
		for i := len(row.Cells); i > width; i-- {
			if row.Cells[i-1] != "" {
				width = i
			}
		}
	}
	// Readers walk every column of every row, however short the rows are.
	if t.checkSize(len(t.body), width); t.err != nil {
		t.body = nil
	}
	for i := range width {
		c := &column{index: i, heading: tidy(t.header.Cell(i))}
		c.key, c.unit = splitHeading(c.heading)
		t.columns = append(t.columns, c)
	}
}

func (t *table) checkSize(rows, columns int) {
	cells := int(min(int64(rows)*int64(columns), math.MaxInt))
	if err := check.Size("cells", cells, limits.Cells); err != nil && t.err == nil {
		t.err = fmt.Errorf("%s: %w", t.name, err)
	}
}

func (t *table) surveyColumns() {
	for _, row := range t.body {
		for i, text := range row.Cells {
			if !t.isMissing(text) {
				t.columns[i].filled++
			}
		}
	}
}

// free returns the columns that nothing has taken.
func (t *table) free() []*column {
	return slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return c.taken })
}

// named returns the column that an option gives by heading or by position.
func (t *table) named(option, heading string) *column {
	want := fold(heading)
	var found []*column
	for _, c := range t.columns {
		if want != "" && fold(c.heading) == want || want == "#"+strconv.Itoa(c.index+1) {
			found = append(found, c)
		}
	}
	switch len(found) {
	case 0:
		t.fail(t.header, nil, "option %s: there is no column %q among %s", option, heading, t.headingList())
		return nil
	case 1:
	default:
		t.fail(t.header, found[0], "option %s: several columns have this heading; give its position, as in #%d", option, found[0].index+1)
	}
	return found[0]
}

func (t *table) headingList() string {
	return firstFew(t.columns, func(c *column) string { return quoted(c.label()) })
}

// chosen returns the column that the options give a role, and whether they speak of the role at all.
func (t *table) chosen(r role) (c *column, isSet bool) {
	heading, isSet := t.options.Columns[string(r)]
	if !isSet || strings.EqualFold(heading, "none") {
		return nil, isSet
	}
	if c = t.named("column."+string(r), heading); c != nil {
		c.take()
	}
	return c, true
}

// candidates returns the free columns whose headings suit a role, the most usual heading first.
func (t *table) candidates(r role) []*column {
	reserved := map[string]bool{}
	for _, heading := range t.options.Columns {
		reserved[fold(heading)] = true
	}
	var found []*column
	for _, key := range headings[r] {
		for _, c := range t.columns {
			if c.key == key && !c.taken && !reserved[fold(c.heading)] && !reserved["#"+strconv.Itoa(c.index+1)] {
				found = append(found, c)
			}
		}
	}
	if slices.ContainsFunc(found, func(c *column) bool { return c.filled > 0 }) {
		return slices.DeleteFunc(found, func(c *column) bool { return c.filled == 0 })
	}
	return found[:min(len(found), 1)]
}

// find returns the column for a role, or nil. Two candidates are refused, unless they are only labels.
func (t *table) find(r role) *column {
	if c, isSet := t.chosen(r); isSet {
		return c
	}
	found := t.candidates(r)
	switch {
	case len(found) == 0:
		return nil
	case len(found) == 1:
	case (r == nameRole || r == groupRole || r == seriesRole) && found[0].key != found[1].key:
		t.note(Assumed, noRow, found[0], fmt.Sprintf("gives the %s, rather than %s (option column.%[1]s)", r, quoted(found[1].heading)))
	default:
		t.failTwo(r, found[0], found[1])
	}
	return found[0].take()
}

func (t *table) failTwo(r role, one, other *column) {
	choice := one.heading
	if fold(one.heading) == fold(other.heading) {
		choice = "#" + strconv.Itoa(one.index+1)
	}
	t.fail(t.header, one, "both this column and %s could give the %s; choose one, as in column.%[2]s=%s", quoted(other.heading), r, choice)
}

// holdsWords reports whether a column has text, and no number or date among its first values.
func (t *table) holdsWords(c *column) bool {
	const enough = 200
	words := 0
	for _, row := range t.body {
		if text := c.text(row); isValue(text) {
			return false
		} else if !t.isMissing(text) {
			if words++; words == enough {
				break
			}
		}
	}
	return words > 0
}

// require is find for a column that must be there.
func (t *table) require(r role) *column {
	c := t.find(r)
	if c == nil {
		t.failNoColumn(r)
	}
	return c
}

func (t *table) failNoColumn(r role) {
	t.fail(t.header, nil, "there is no %s column among %s; name it with column.%[1]s=HEADING", r, t.headingList())
}
