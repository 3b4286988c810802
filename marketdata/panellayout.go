package marketdata

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/marketdata/internal/cell"
	"github.com/portcredit/portcredit/marketdata/internal/grid"
)

// findPanelDates returns the column headed as dates, or else the one that holds them under any heading.
func (t *table) findPanelDates() *column {
	if _, isSet := t.options.Columns[string(dateRole)]; isSet || len(t.candidates(dateRole)) > 0 {
		return t.find(dateRole)
	}
	for _, c := range t.free() {
		if date, ok := cell.ParseDate(c.heading); ok && date.Form != cell.Serial && !date.Day(cell.DMY, false).IsZero() {
			t.fail(t.header, c, "the heading is a date; a panel needs a row of names, and its days running down (option header)")
		}
	}
	var written, counted []*column
	for _, c := range t.free() {
		switch form := t.dateForm(c); {
		case form == 0:
		case form != cell.Serial && form != cell.Compact:
			written = append(written, c)
		case len(t.columns) > 1 && (c.index == 0 || c.index == len(t.columns)-1) && t.runsLikeDays(c):
			counted = append(counted, c)
		}
	}
	if len(written) == 0 {
		written = counted
	}
	if len(written) == 0 {
		return nil
	}
	if len(written) > 1 {
		t.failTwo(dateRole, written[0], written[1])
	}
	t.note(Assumed, noRow, written[0], "gives the dates (option column.date)")
	return written[0].take()
}

// dateForm returns the form of a column's first value as a date, or 0.
func (t *table) dateForm(c *column) cell.Form {
	for _, row := range t.body {
		if text := c.text(row); !t.isMissing(text) {
			if date, ok := cell.ParseDate(text); ok {
				return date.Form
			}
			break
		}
	}
	return 0
}

// runsLikeDays tells numbers that are dates from prices: they move one way, in steps no longer than a year. A
// few prices may do so by chance, so in a short file the steps must be within a week.
func (t *table) runsLikeDays(c *column) bool {
	longest := 366
	if len(t.body) < 20 {
		longest = 7
	}
	var previous curve.Date
	rises, falls := false, false
	for _, row := range t.body {
		if t.isMissing(c.text(row)) {
			continue
		}
		date, ok := cell.ParseDate(c.text(row))
		day := date.Day("", false)
		if !ok || day.IsZero() {
			return false
		}
		if step := day.DaysSince(previous); !previous.IsZero() {
			if rises, falls = rises || step > 0, falls || step < 0; rises && falls || max(step, -step) > longest {
				return false
			}
		}
		previous = day
	}
	return rises || falls
}

// findPanelNames returns the name column of a long file, or nil for a wide one.
func (t *table) findPanelNames(dates dateColumn) *column {
	_, isSet := t.options.Columns[string(nameRole)]
	// A wide file may have a stock called ID, so the column must hold words, or the dates must repeat.
	repeats := dates.column != nil && 2*len(dates.days) <= len(t.body)
	isLong := slices.ContainsFunc(t.candidates(nameRole), func(c *column) bool { return repeats || t.holdsWords(c) })
	if !isSet && !isLong {
		return nil
	}
	names := t.find(nameRole)
	if names != nil && dates.column == nil {
		t.failNoColumn(dateRole)
	}
	return names
}

// valueColumn returns the column of values in a long file, and applies [Options.Tenor].
func (t *table) valueColumn(kind panelKind) *column {
	want := t.options.Tenor
	if kind.quantity == &spreads {
		if tenors := t.findTenors(); tenors != nil && want != (curve.Tenor{}) {
			t.keep(tenors, "tenor="+want.String(), func(row grid.Row) bool { return t.tenor(row, tenors) == want })
		} else {
			t.requireOne(tenors, "tenor", func(row grid.Row) string { return t.tenor(row, tenors).String() })
		}
	}
	if c, _ := t.chosen(valueRole); c != nil {
		return c
	}
	var found, tenors []*column
	for _, c := range t.free() {
		tenor, words, isTenor := tenorHeading(c.heading)
		if isTenor = isTenor && kind.quantity == &spreads && !isUpfront(words); isTenor {
			tenors = append(tenors, c)
		}
		if slices.Contains(kind.valueKeys, c.key) || isTenor && (tenor == want || want == curve.Tenor{}) {
			found = append(found, c)
		}
	}
	switch {
	case len(found) == 1:
		return found[0]
	case len(tenors) > 0 && (len(found) == 0 || want == curve.Tenor{}):
		t.fail(t.header, nil, "choose among the spreads %s with the option tenor, as in tenor=5Y, or with column.value",
			firstFew(tenors, func(c *column) string { return quoted(c.heading) }))
	case len(found) == 0:
		t.failNoColumn(valueRole)
	default:
		t.failTwo(valueRole, found[0], found[1])
	}
	return nil
}

var twoTenors = regexp.MustCompile(`^(?i)\d+[ymw][-_ /]+\d+[ymw]$`)

// seriesColumns returns the columns of a wide file that each hold a name's history.
func (t *table) seriesColumns(hasDates bool) []*column {
	if c, _ := t.chosen(valueRole); c != nil {
		return []*column{c}
	}
	var columns []*column
	byHeading := map[string]*column{}
	for _, c := range t.free() {
		switch {
		case c.filled == 0 && c.heading == "":
		case c.filled == 0:
			t.drop(c, "no values")
		case !hasDates && slices.Contains([]string{"week", "month", "quarter", "year", "period"}, c.key):
			t.fail(t.header, c, "the periods are not dates such as 2024-01-31; write them so, or set skip=%s if the oldest is first", c.heading)
		case t.holdsWords(c):
			t.drop(c, "text, not numbers")
		case t.numbersRows(c):
			t.drop(c, "row numbers")
		case twoTenors.MatchString(c.heading):
			t.drop(c, "a difference between two tenors, not a level")
		case c.heading == "":
			t.fail(t.header, c, "the column has values and no heading; give it one, or set skip=%s", c.label())
		case byHeading[fold(c.heading)] != nil:
			t.fail(t.header, c, "columns #%d and #%d have this heading; leave one out, as in skip=#%[2]d", byHeading[fold(c.heading)].index+1, c.index+1)
		default:
			// A heading here is a name, and BP and PCT are tickers.
			_, stated := splitHeading(statedUnit.FindString(c.heading))
			c.unit = cmp.Or(stated, c.unitBelow)
			columns, byHeading[fold(c.heading)] = append(columns, c), c
		}
	}
	if len(columns) == 0 {
		t.fail(t.header, nil, "there is no column of numbers among %s", t.headingList())
	}
	if byHeading["high"] != nil && byHeading["low"] != nil && byHeading["open"] != nil {
		t.fail(t.header, byHeading["open"], "the columns are the bars of one name; choose one, as in column.value=Close")
	}
	return columns
}

var statedUnit = regexp.MustCompile(`(?i)(?:[ _]%|[(\[][^(\[]*[)\]]|_bps?|_pct)$`)

// numbersRows reports whether a column only counts the rows, as R and pandas write one.
func (t *table) numbersRows(c *column) bool {
	if !slices.Contains([]string{"", "unnamed0", "index", "row", "no", "obs", "id"}, c.key) || c.key == "" && c.heading != "" && c.heading != "#" {
		return false
	}
	previous := -1
	for _, row := range t.body {
		n, err := strconv.Atoi(c.text(row))
		if err != nil || n <= previous || c.key != "" && n != previous+1 && n != 1 {
			return false
		}
		previous = n
	}
	return true
}
