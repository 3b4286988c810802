package marketdata

import (
	"cmp"
	"slices"
	"strings"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/marketdata/internal/grid"
	"github.com/portcredit/portcredit/tranche"
)

// ReadTranches reads one day's tranche quotes for one index and tenor, in rising order of strike. The file has
// a row for each tranche (attach, detach, upfront, running) or a column for each ("0-3", "0-3 upfront"). One
// that holds several sets needs [Options.Date], [Options.Index] or [Options.Tenor].
//
// Where a tranche has both an upfront and a par spread, the upfront is used if its coupon is known, from the
// file or from [Options.Coupon], and the par spread otherwise. A 0-100% quote beside others is the index and is
// left out of Quotes, so that they can be bootstrapped as they are.
func ReadTranches(source Source, options Options) (tranche.QuoteSet, []Note, error) {
	return read(source, options, knownHeader, func(t *table) tranche.QuoteSet { return first(t.quoteSets(true)) })
}

// ReadTrancheHistory is [ReadTranches] for a file of many sets. They are ordered by date, index and tenor.
func ReadTrancheHistory(source Source, options Options) ([]tranche.QuoteSet, []Note, error) {
	return read(source, options, knownHeader, func(t *table) []tranche.QuoteSet { return t.quoteSets(false) })
}

var wholePool = tranche.Tranche{Attach: 0, Detach: 1}

func (t *table) quoteSets(oneSet bool) []tranche.QuoteSet {
	l := t.trancheLayout()
	if l.strikes == nil {
		t.dropUndated(l.dates)
	}
	t.keepDate(l.dates)
	if t.options.Index != "" {
		t.keepText(l.index, "index", t.options.Index)
	}
	if want := t.options.Tenor; l.tenor != nil && want != (curve.Tenor{}) {
		t.keep(l.tenor, "tenor="+want.String(), func(row grid.Row) bool { return t.tenor(row, l.tenor) == want })
	}
	if oneSet {
		t.requireOneDate(l.dates)
		t.requireOne(l.index, "index", func(row grid.Row) string { return t.label(row, l.index, indexRole) })
		t.requireOne(l.tenor, "tenor", func(row grid.Row) string { return t.tenor(row, l.tenor).String() })
	}
	par, running := arrange(l.premiums)
	t.settle(trancheSpreads, slices.Concat(par, running)...) // together, as a running column may hold par spreads too
	t.settlePremiums(trancheSpreads, l.premiums)
	t.settle(spreads, l.indexSpread)

	type key struct {
		date  curve.Date
		index string
		tenor curve.Tenor
	}
	var sets []tranche.QuoteSet
	var origins []map[tranche.Tranche]origin // of each set's quotes
	setAt := map[key]int{}
	for row := range t.eachRow {
		quotes := t.trancheQuotes(row, l)
		if len(quotes) == 0 {
			continue
		}
		set := tranche.QuoteSet{Date: t.date(row, l.dates), Index: t.options.Index, Tenor: t.options.Tenor}
		if l.index != nil {
			set.Index = t.label(row, l.index, indexRole)
		}
		if l.tenor != nil {
			set.Tenor = t.tenor(row, l.tenor)
		}
		k := key{set.Date, set.Index, set.Tenor}
		if _, found := setAt[k]; !found {
			setAt[k] = len(sets)
			sets, origins = append(sets, set), append(origins, map[tranche.Tranche]origin{})
		}
		at := setAt[k]
		for _, q := range quotes {
			if earlier, found := origins[at][q.Tranche]; found {
				t.fail(row, nil, "%v is quoted twice, first in row %d (option where.HEADING)", q.Tranche, earlier.row.Line)
			}
			origins[at][q.Tranche] = q.origin
			sets[at].Quotes = append(sets[at].Quotes, q.Quote)
		}
		t.readIndexSpread(row, l.indexSpread, &sets[at])
	}
	if len(sets) == 0 {
		t.fail(t.header, nil, "no row holds a quote")
	}
	for i := range sets {
		t.stackQuotes(&sets[i])
		t.checkEquity(sets[i].Quotes, origins[i])
	}
	slices.SortFunc(sets, func(a, b tranche.QuoteSet) int {
		return cmp.Or(a.Date.Compare(b.Date), strings.Compare(a.Index, b.Index), compareTenors(a.Tenor, b.Tenor))
	})
	return sets
}

// origin is where a quote was read.
type origin struct {
	row grid.Row
	*premium
}

func (o origin) isInPercent() bool {
	c := o.spread.place()
	return c != nil && (c.unit == Percent || strings.Contains(c.text(o.row), "%"))
}

type placedQuote struct {
	tranche.Quote
	origin origin
}

func (t *table) trancheQuotes(row grid.Row, l trancheLayout) []placedQuote {
	var quotes []placedQuote
	for i, p := range l.premiums {
		if running, upfront, present := t.quote(row, *p, trancheSpreads); present {
			q := tranche.Quote{Tranche: l.trancheOf(row, i), Running: running, Upfront: upfront}
			t.failIf(row, l.strikes, q.Validate())
			quotes = append(quotes, placedQuote{q, origin{row, p}})
		}
	}
	return quotes
}

// checkEquity refuses the customary sheet that lists the equity tranche's upfront among the spreads.
func (t *table) checkEquity(quotes []tranche.Quote, origins map[tranche.Tranche]origin) {
	if _, isSet := t.options.Columns[string(upfrontRole)]; isSet || len(quotes) < 2 {
		return
	}
	equity, next := quotes[0], quotes[1]
	at := origins[equity.Tranche]
	if equity.Attach != 0 || next.Attach != equity.Detach || next.Upfront != 0 || at.upfront.exists() {
		return
	}
	if equity.Running < next.Running || at.isInPercent() && !origins[next.Tranche].isInPercent() {
		remedy := "move it to a column headed Upfront"
		if at.premium != origins[next.Tranche].premium {
			remedy = "set column.upfront=" + at.spread.place().heading
		}
		t.failCell(at.row, at.spread.place(), "looks like an upfront, beside the next tranche's spread; if it is, %s and give "+
			"its coupon, as in coupon=500bp; if not, set column.upfront=none", remedy)
	}
}

func (t *table) readIndexSpread(row grid.Row, p price, set *tranche.QuoteSet) {
	spread, present := t.mid(row, p, spreads)
	switch {
	case !present && p.exists():
		t.note(Dropped, row, p.place(), "no index spread")
	case !present:
	case set.IndexSpread != 0 && spread != set.IndexSpread:
		t.failCell(row, p.place(), "differs from the index spread of %.6g bp in an earlier row of the set (option column.index_spread)", 1e4*set.IndexSpread)
	default:
		set.IndexSpread = spread
	}
}

// stackQuotes orders a set's quotes, and takes out the one on the whole pool, which would overlap the others.
func (t *table) stackQuotes(set *tranche.QuoteSet) {
	slices.SortFunc(set.Quotes, func(a, b tranche.Quote) int { return compareTranches(a.Tranche, b.Tranche) })
	at := slices.IndexFunc(set.Quotes, func(q tranche.Quote) bool { return q.Tranche == wholePool })
	if at < 0 || len(set.Quotes) == 1 {
		return
	}
	if whole := set.Quotes[at]; set.IndexSpread == 0 && whole.Upfront == 0 {
		set.IndexSpread = whole.Running
		t.note(Assumed, noRow, nil, "the 0-100% spread is the index spread (option column.index_spread)")
	} else {
		t.note(Dropped, noRow, nil, "the 0-100% quote, which overlaps the other tranches")
	}
	set.Quotes = slices.Delete(set.Quotes, at, at+1)
}

func compareTranches(a, b tranche.Tranche) int {
	return cmp.Or(cmp.Compare(a.Attach, b.Attach), cmp.Compare(a.Detach, b.Detach))
}
