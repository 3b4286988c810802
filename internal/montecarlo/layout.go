// Package montecarlo is the part of a default simulation that does not depend on the model: random numbers by
// address, paths run in batches on several workers, tallies that merge exactly and survive JSON, and the
// arbitrage-free loss model that a tally gives.
//
// A model makes a [Layout] of its dates and names, calls [Layout.Run] with a [Sampler], and passes the [Tally] to
// [Layout.Model] with its analytic pool loss. To store a result, store the model's inputs and the tally.
package montecarlo

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/internal/check"
)

const (
	// BatchCount is the number of independent batches. Path p belongs to batch p mod BatchCount.
	BatchCount = 32
	// maxLevels bounds a lattice, unless the pool has more names than that.
	maxLevels = 2048
	// maxCells bounds a tally at 256 MiB.
	maxCells = 1 << 25
)

// Layout is the shape of a tally: its dates, and the lattices on which losses and recoveries are counted.
type Layout struct {
	dates []float64
	// lattices holds the loss lattice, then the recovery lattice unless recoveries are in proportion to losses.
	lattices      []lattice
	totalRecovery float64
}

// lattice counts an amount, from nothing to that of the whole pool, in equal units.
type lattice struct {
	total float64   // fraction of pool notional
	top   int       // units in the total
	units []float64 // each name's amount
}

// NewLayout returns the layout for rising dates after 0, and for each name's loss and recovery on default as
// fractions of pool notional. The last dates should lie some 10% beyond the last time to be priced, to give the
// control of [Layout.Model] room.
func NewLayout(dates, losses, recoveries []float64) (*Layout, error) {
	if err := check.First(
		check.NotEmpty("dates", len(dates)), check.Increasing("dates", dates), check.Each("dates", dates, check.Positive),
		check.NotEmpty("losses", len(losses)), check.SameLength("recoveries", len(recoveries), "losses", len(losses)),
		check.Each("losses", losses, check.Fraction), check.Each("recoveries", recoveries, check.Fraction),
	); err != nil {
		return nil, err
	}
	loss, recovery := newLattice(losses), newLattice(recoveries)
	l := &Layout{slices.Clone(dates), []lattice{loss}, recovery.total}
	if recovery.total > 0 && (recovery.top != loss.top || !floats.EqualApprox(loss.units, recovery.units, 1e-12)) {
		l.lattices = append(l.lattices, recovery)
	}
	if err := check.Size("batches × dates × loss levels", BatchCount*l.cells(), maxCells); err != nil {
		return nil, err
	}
	return l, nil
}

// newLattice returns the coarsest lattice that holds every amount exactly, or failing that the finest allowed.
func newLattice(amounts []float64) lattice {
	l := lattice{total: floats.Sum(amounts), top: 1, units: make([]float64, len(amounts))}
	if l.total == 0 {
		return l
	}
	inexact := func(amount float64) bool {
		units := amount / l.total * float64(l.top)
		return math.Abs(units-math.Round(units)) > 1e-10*units
	}
	for l.top < max(maxLevels, len(amounts)) && slices.ContainsFunc(amounts, inexact) {
		l.top++
	}
	for i, amount := range amounts {
		if l.units[i] = amount / l.total * float64(l.top); !inexact(amount) {
			l.units[i] = math.Round(l.units[i])
		}
	}
	return l
}

// cells is the number of counters in a batch: for each lattice, a row for each date with a cell for each level.
func (l *Layout) cells() int { return l.offset(len(l.lattices)) }

// offset is where a lattice's rows start among a batch's counters.
func (l *Layout) offset(lattice int) int {
	n := 0
	for _, before := range l.lattices[:lattice] {
		n += len(l.dates) * (before.top + 1)
	}
	return n
}

// row returns a batch's counters for one lattice and date.
func (l *Layout) row(counters []int64, lattice, date int) []int64 {
	width := l.lattices[lattice].top + 1
	return counters[l.offset(lattice)+date*width:][:width]
}
