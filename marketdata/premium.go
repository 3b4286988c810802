package marketdata

import (
	"cmp"
	"math"

	"github.com/portcredit/portcredit/marketdata/internal/grid"
)

// premium is the columns that quote one CDS or tranche. Any of them may be absent.
type premium struct {
	spread  price // a par spread
	coupon  price // a running spread, which goes with the upfront if there is one
	upfront price
}

func (p premium) exists() bool { return p.spread.exists() || p.coupon.exists() || p.upfront.exists() }

// findPremium returns the columns of a table that has one quote in each row.
func (t *table) findPremium() *premium {
	p := premium{coupon: price{mid: t.find(couponRole)}, upfront: price{mid: t.find(upfrontRole)}}
	if p.spread.mid = t.find(spreadRole); !p.exists() {
		p.spread = t.findPrice(valueRole)
	}
	return &p
}

// arrange leaves a coupon only beside an upfront, and returns the par spreads and the coupons.
func arrange(premiums []*premium) (par, running []price) {
	for _, p := range premiums {
		switch {
		case p.upfront.exists() || !p.coupon.exists():
		case p.spread.exists():
			p.coupon.place().used = false
			p.coupon = price{}
		default:
			p.spread, p.coupon = p.coupon, price{}
		}
		par, running = append(par, p.spread), append(running, p.coupon)
	}
	return par, running
}

// settlePremiums follows the settling of the spreads. It fixes the unit of the upfronts, which below 1 are
// decimals only beside spreads that are, and tells par spreads from coupons that are headed as spreads.
func (t *table) settlePremiums(q quantity, premiums []*premium) {
	var prices []price
	rule := upfronts
	for _, p := range premiums {
		prices = append(prices, p.upfront)
		if c := cmp.Or(p.coupon.place(), p.spread.place()); c != nil && c.unit == Decimals {
			rule.guess = func(sizes []float64) Unit { return between(largest(sizes), Decimals, 1, 1, Percent) }
		}
	}
	t.settle(rule, prices...)
	for _, p := range premiums {
		if !p.coupon.exists() && t.holdsCoupons(*p, q) {
			t.note(Assumed, noRow, p.spread.place(), "the round spreads beside upfronts are their coupons, not par spreads")
			p.spread, p.coupon = price{}, p.spread
		}
	}
}

// holdsCoupons reports whether every spread that stands beside an upfront is round, as coupons are.
func (t *table) holdsCoupons(p premium, q quantity) bool {
	found := false
	for row := range t.eachRow {
		if upfront, _ := t.mid(row, p.upfront, upfronts); upfront != 0 {
			spread, present := t.mid(row, p.spread, q)
			if present && !isMultiple(spread, 25) {
				return false
			}
			found = found || present
		}
	}
	return found
}

// isMultiple reports whether a spread is a whole number of steps, given in basis points.
func isMultiple(spread, step float64) bool { return math.Abs(math.Remainder(1e4*spread, step)) < 1e-9 }

// quote returns a row's running spread and upfront, and whether it has a quote at all.
func (t *table) quote(row grid.Row, p premium, q quantity) (running, upfront float64, present bool) {
	spread, hasSpread := t.mid(row, p.spread, q)
	coupon, hasCoupon := t.mid(row, p.coupon, q)
	upfront, hasUpfront := t.mid(row, p.upfront, upfronts)
	if hasUpfront && upfront == 0 && hasSpread {
		return spread, 0, true
	}
	switch {
	case hasUpfront && (hasCoupon || t.options.Coupon != 0):
		if hasSpread {
			t.note(Dropped, noRow, p.spread.place(), "par spreads give way to the upfronts beside them, whose coupon is known")
		}
		if !hasCoupon {
			coupon = t.options.Coupon
		}
		return coupon, upfront, true
	case hasSpread:
		if hasUpfront {
			t.note(Dropped, noRow, p.upfront.place(), "upfronts give way to the par spreads beside them, as their coupon is not known (option coupon)")
		} else if p.upfront.exists() && t.options.Coupon != 0 {
			t.note(Assumed, row, p.upfront.place(), "no upfront, so the spread is a par spread")
		}
		return spread, 0, true
	case hasUpfront:
		t.failCell(row, p.upfront.place(), "is an upfront without a running spread; give its coupon, as in coupon=100bp")
	case hasCoupon && isMultiple(coupon, 100):
		t.fail(row, p.upfront.place(), "the upfront is missing beside a coupon of %.6g bp; write 0 if there is none", 1e4*coupon)
	case hasCoupon:
		t.note(Assumed, row, p.upfront.place(), "no upfront, so the spread is a par spread")
		return coupon, 0, true
	default:
		t.note(Dropped, row, cmp.Or(p.spread.place(), p.upfront.place()), "no quote")
	}
	return 0, 0, false
}
