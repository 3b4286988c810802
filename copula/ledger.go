package copula

import (
	"slices"
	"sync"
	"sync/atomic"
)

// book is a checked pool, ready for any copula. It is immutable but for a memo.
type book struct {
	pool           Pool
	loss, recovery ledger
	tolerance      float64
	sharedCurve    bool // every name has the same curve
	lastMarginals  atomic.Pointer[marginals]
}

// ledger is one of the two totals that defaults add to: the loss, or the recovered notional.
type ledger struct {
	exposures []exposure // by name
	means     []float64  // by name, on default
	total     float64    // the most that it can reach
	plan      func() (*plan, error)
}

func newBook(pool Pool, options Options) (*book, error) {
	if err := pool.Validate(); err != nil {
		return nil, err
	}
	if err := options.validate(); err != nil {
		return nil, err
	}
	b := &book{pool: slices.Clone(pool), tolerance: options.tolerance()}
	first := pool[0].Curve
	b.sharedCurve = !slices.ContainsFunc(pool, func(name Name) bool { return !name.Curve.Equal(first) })
	recoveries, err := options.Recovery.slices(pool)
	if err != nil {
		return nil, err
	}
	b.loss = newLedger(pool, recoveries, options.LossUnit, func(recovery float64) float64 { return 1 - recovery })
	b.recovery = newLedger(pool, recoveries, options.LossUnit, func(recovery float64) float64 { return recovery })
	// The recoveries' plan is seldom needed, but a loss unit that is too fine should be refused now.
	if b.loss.total > 0 {
		_, err = b.loss.plan()
	}
	return b, err
}

// newLedger takes the same number of recovery slices for each name in turn, with recovery rates as their amounts.
func newLedger(pool Pool, recoveries []slice, unit float64, part func(recovery float64) float64) ledger {
	l := ledger{exposures: make([]exposure, len(pool)), means: make([]float64, len(pool))}
	all, each, notional := slices.Clone(recoveries), len(recoveries)/len(pool), pool.Notional()
	for i, name := range pool {
		e := exposure{i, all[i*each : (i+1)*each]}
		for j := range e.slices {
			e.slices[j].amount = name.Notional / notional * part(e.slices[j].amount)
		}
		l.exposures[i], l.means[i] = e, e.meanCapped(1)
		l.total += e.largest()
	}
	l.plan = sync.OnceValues(func() (*plan, error) { return newPlan(l.exposures, l.total, unit) })
	return l
}

// binds reports whether a strike lies inside the total's range. At any other, E[min(total, strike)] needs no copula.
func (l *ledger) binds(strike float64) bool { return strike > 0 && strike < l.total*(1-sameAmount) }
