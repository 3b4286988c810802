package marketdata

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/portcredit/portcredit/marketdata/internal/cell"
	"github.com/portcredit/portcredit/marketdata/internal/grid"
	"github.com/portcredit/portcredit/tranche"
)

// trancheLayout is the columns of a file of tranche quotes.
type trancheLayout struct {
	dates        dateColumn
	index, tenor *column
	indexSpread  price
	premiums     []*premium // one in a long file; one for each tranche in a wide file
	strikes      *column    // where a long file gives the tranche
	trancheOf    func(row grid.Row, premium int) tranche.Tranche
}

func (t *table) trancheLayout() trancheLayout {
	l := trancheLayout{dates: t.findDates(), tenor: t.findTenors()}
	// "Index" may head the index's name or its spread.
	if c, isSet := t.chosen(indexRole); isSet {
		l.index = c
	} else if names := slices.DeleteFunc(t.candidates(indexRole), func(c *column) bool { return !t.holdsWords(c) }); len(names) > 0 {
		l.index = names[0].take()
	}
	if attach := t.find(attachRole); attach != nil {
		t.strikeColumns(&l, attach, t.require(detachRole))
	} else if labels := t.find(trancheRole); labels != nil {
		t.labelColumn(&l, labels)
	} else {
		t.wideTranches(&l)
	}
	isWide := l.strikes == nil
	if !isWide {
		if l.premiums = []*premium{t.findPremium()}; !l.premiums[0].exists() {
			t.failNoColumn(spreadRole)
		}
	}
	l.indexSpread = t.findIndexSpread(isWide)
	return l
}

// findTenors returns the tenor column, passing over one headed "Maturity" that holds dates.
func (t *table) findTenors() *column {
	for _, c := range t.candidates(tenorRole) {
		if t.dateForm(c) != 0 {
			c.taken = true
		}
	}
	return t.find(tenorRole)
}

// findIndexSpread prefers a mid, then a bid and an ask, then the last trade. In a wide file, where each tranche's
// heading names it, a bare "Bid" is the index's.
func (t *table) findIndexSpread(isWide bool) price {
	if c, isSet := t.chosen(indexSpreadRole); isSet {
		return price{mid: c}
	}
	withKey := func(keys ...string) price {
		for _, c := range t.free() {
			if slices.Contains(keys, c.key) && (isWide || strings.HasPrefix(c.key, "index")) {
				t.note(Assumed, noRow, c, "gives the index spread (option column.index_spread)")
				return price{mid: c.take()}
			}
		}
		return price{}
	}
	p := price{mid: t.find(indexSpreadRole)}
	if !p.exists() {
		p = withKey("mid")
	}
	if !p.exists() {
		p = t.findSides(indexBidRole, indexAskRole)
	}
	if !p.exists() && isWide {
		if p = t.findSides(bidRole, askRole); p.exists() {
			t.note(Assumed, noRow, p.bid, "gives the index spread (option column.index_spread)")
			t.note(Assumed, noRow, p.ask, "gives the index spread (option column.index_spread)")
		}
	}
	if !p.exists() {
		p = withKey("indexlast", "last")
	}
	return p
}

func (t *table) strikeColumns(l *trancheLayout, attach, detach *column) {
	t.settle(strikes, price{mid: attach}, price{mid: detach})
	strike := func(row grid.Row, c *column) float64 {
		x, present := t.decimal(row, c, strikes)
		if !present {
			t.fail(row, c, "the strike is missing")
		}
		return x
	}
	l.strikes = attach
	l.trancheOf = func(row grid.Row, _ int) tranche.Tranche {
		return tranche.Tranche{Attach: strike(row, attach), Detach: strike(row, detach)}
	}
}

const dateAdvice = "a spreadsheet may have turned one such as 3-7 into a date"

func (t *table) labelColumn(l *trancheLayout, c *column) {
	labels := map[string]trancheLabel{}
	for _, row := range t.body {
		if label, ok := trancheHeading(c.text(row)); ok {
			labels[c.text(row)] = label
		}
	}
	unit := t.strikeUnit(slices.Collect(maps.Values(labels)), c.unit)
	l.strikes = c
	l.trancheOf = func(row grid.Row, _ int) tranche.Tranche {
		label, ok := labels[c.text(row)]
		if !ok {
			t.failCell(row, c, "is not a tranche such as 3-7%%; %s", dateAdvice)
		}
		return label.tranche(unit)
	}
}

// strikeUnit returns the unit of the labels that have no percent sign.
func (t *table) strikeUnit(labels []trancheLabel, stated Unit) Unit {
	if unit := cmp.Or(t.options.Units.Strike, stated); unit != "" {
		return unit
	}
	widest, bare := 0.0, false
	for _, label := range labels {
		if bare = bare || !label.inPercent; label.inPercent {
			label.detach = 100
		}
		widest = max(widest, label.detach)
	}
	unit := strikes.guess([]float64{widest})
	if bare {
		t.note(Assumed, noRow, nil, fmt.Sprintf("strikes are read in %s, judging by size (option units.strike)", unit.inWords()))
	}
	return unit
}

func (label trancheLabel) tranche(unit Unit) tranche.Tranche {
	if label.inPercent {
		unit = Percent
	}
	return tranche.Tranche{Attach: unit.decimal(cell.Number{Value: label.attach}), Detach: unit.decimal(cell.Number{Value: label.detach})}
}

var dayAndMonth = regexp.MustCompile(`^\d{0,2}(\pL+)\d{0,2}$`)

func (t *table) wideTranches(l *trancheLayout) {
	upfront := t.find(upfrontRole)
	var columns []*column
	var labels []trancheLabel
	for _, c := range t.columns {
		label, ok := trancheHeading(c.heading)
		if ok && (!c.taken || c == upfront) {
			columns, labels = append(columns, c), append(labels, label)
			continue
		}
		_, isDate := cell.ParseDate(c.heading)
		if m := dayAndMonth.FindStringSubmatch(c.key); !c.taken && (isDate || m != nil && m[1] != c.key && cell.Month(m[1]) != 0) {
			t.fail(t.header, c, "the heading is not a tranche; %s (option skip)", dateAdvice)
		}
	}
	if len(columns) == 0 {
		t.fail(t.header, nil, "there are no tranches such as \"3-7\" among %s; if each row is one, name the columns with "+
			"column.attach and column.detach, or column.tranche", t.headingList())
	}
	unit := t.strikeUnit(labels, "")
	byTranche := map[tranche.Tranche]*premium{}
	for i, c := range columns {
		slice, words := labels[i].tranche(unit), labels[i].words
		t.failIf(t.header, c, slice.Validate())
		p := cmp.Or(byTranche[slice], &premium{})
		byTranche[slice], c.unit = p, cmp.Or(labels[i].unit, c.unitBelow)
		switch {
		case c == upfront || isUpfront(words):
			t.put(&p.upfront, c, words)
		case strings.Contains(words, "running") || strings.Contains(words, "coupon"):
			t.put(&p.coupon, c, words)
		default:
			t.put(&p.spread, c, words)
		}
	}
	maps.DeleteFunc(byTranche, func(_ tranche.Tranche, p *premium) bool { return !p.exists() })
	tranches := slices.SortedFunc(maps.Keys(byTranche), compareTranches)
	if upfront != nil && !slices.Contains(columns, upfront) {
		if equity := first(tranches); len(tranches) == 0 || equity.Attach != 0 {
			t.fail(t.header, upfront, "nothing says which tranche this upfront is for; name it in the heading, as in \"3-7 upfront\"")
		} else {
			t.put(&byTranche[equity].upfront, upfront, "")
			t.note(Assumed, noRow, upfront, "the upfront of the equity tranche")
		}
	}
	shared := t.find(couponRole)
	if shared != nil {
		shared.used = false // until an upfront needs it
	}
	for _, slice := range tranches {
		p := byTranche[slice]
		if p.upfront.exists() && !p.coupon.exists() {
			p.coupon.mid = shared
		}
		l.premiums = append(l.premiums, p)
	}
	l.trancheOf = func(_ grid.Row, i int) tranche.Tranche { return tranches[i] }
}
