package equityimplied

import (
	"fmt"
	"math"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/solve"
)

// repair turns a smile's two wings into a law. Each step keeps option prices and their slopes where it ends, so
// none changes the mass or the mean.
type repair struct {
	smile
	samples []sample    // both wings in rising order, cut back as tails replace them
	traced  []piece     // both wings in rising order
	found   []Arbitrage // with strikes as ln(K/F)
}

// implyLaw returns the law of a smile between two values of ln(K/F), and the arbitrage that it had to repair.
func implyLaw(s smile, lowest, highest float64) (*law, []Arbitrage, error) {
	puts, putsErr := s.trace(-1, -lowest)
	calls, callsErr := s.trace(1, highest)
	if err := check.First(putsErr, callsErr); err != nil {
		return nil, nil, err
	}
	slices.Reverse(puts.samples)
	slices.Reverse(puts.pieces)
	r := repair{smile: s, samples: slices.Concat(puts.samples, calls.samples[1:]), traced: slices.Concat(puts.pieces, calls.pieces)}
	putEnd, callEnd := r.ends()
	bridges, err := r.cutWings(puts.fault != "", calls.fault != "")
	if err != nil {
		return nil, nil, err
	}
	lower, upper := r.ends()
	r.reportWing(lower, putEnd, puts.fault, -lowest)
	pieces, breaks := make([]piece, 0, len(r.traced)), []float64{lower.k}
	for _, b := range bridges {
		pieces = b.appendTo(appendClipped(pieces, r.traced, breaks[len(breaks)-1], b.from))
		breaks = append(breaks, b.from, b.to)
		r.found = append(r.found, Arbitrage{Kind: Butterfly, Strikes: []float64{b.from, b.to}, Mass: b.mass})
	}
	pieces, breaks = appendClipped(pieces, r.traced, breaks[len(breaks)-1], upper.k), append(breaks, upper.k)
	r.reportWing(upper, callEnd, calls.fault, highest)
	l := newLaw(pieces, lower.tail(), upper.tail(), breaks)
	if ratio := l.meanRatio(); !(math.Abs(ratio-1) < 1e-7) {
		return nil, nil, fmt.Errorf("%w: the density's mean is %.9g times the forward; is the smile continuous?", portcredit.ErrNoConvergence, ratio)
	}
	return l, r.found, nil
}

func (r *repair) ends() (lower, upper sample) { return r.samples[0], r.samples[len(r.samples)-1] }

// cutWings drops samples from each wing that is at fault, or ends in arbitrage, until both can carry a tail. It
// returns the bridges between them.
func (r *repair) cutWings(putsFail, callsFail bool) ([]bridge, error) {
	lower, upper := r.ends()
	putsFail, callsFail = putsFail || !lower.carries(0), callsFail || !upper.carries(0)
	for {
		if putsFail {
			if err := r.retreat(); err != nil {
				return nil, err
			}
		}
		if callsFail {
			slices.Reverse(r.samples)
			if err := r.retreat(); err != nil {
				return nil, err
			}
			slices.Reverse(r.samples)
		}
		bridges, err := r.bridges()
		if err != nil || len(bridges) == 0 {
			return nil, err
		}
		lower, upper = r.ends()
		first, last := bridges[0], bridges[len(bridges)-1]
		if putsFail, callsFail = first.from <= lower.k, last.to >= upper.k; !putsFail && !callsFail {
			return bridges, nil
		}
		from, to := 0, len(r.samples)
		if putsFail {
			from = 1 + first.last/8
		}
		if callsFail {
			to -= 1 + (to-last.first)/8
		}
		if from >= to || r.samples[from].k >= 0 || r.samples[to-1].k <= 0 {
			return nil, errBeyondRepair
		}
		r.samples = r.samples[from:to]
	}
}

var errBeyondRepair = check.Invalid("surface", "its arbitrage reaches from a wing to the money, and cannot be repaired")

// carries reports whether a tail of at least that elasticity can start at the sample.
func (s sample) carries(elasticity float64) bool { return s.elasticity > elasticity && s.beyond < 1 }

// retreat drops the first samples, up to where the elasticity is 1, or half of what a flat smile has at the money
// if that is less. Nearer to the arbitrage it falls to 0, and a tail from there would swamp the log's variance.
func (r *repair) retreat() error {
	tail := normal.CDF(-r.scale / 2)
	floor, side := min(1, tail/(1-2*tail)/2), r.samples[0].side
	i := slices.IndexFunc(r.samples, func(s sample) bool { return s.carries(floor) })
	if i < 0 || r.samples[i].k*side <= 0 {
		return errBeyondRepair
	}
	if i > 0 && r.samples[i-1].elasticity < floor {
		k, err := r.solveBetween(i-1, func(s sample) float64 { return s.elasticity - floor })
		if err != nil {
			return err
		}
		join, err := r.sample(k, side)
		if err != nil {
			return err
		}
		if join.carries(0) && k != r.samples[i].k {
			i--
			r.samples[i] = join
		}
	}
	r.samples = r.samples[i:]
	return nil
}

func (r *repair) sampleAt(k float64) (sample, error) { return r.sample(k, math.Copysign(1, k)) }

// solveBetween finds a zero of gap between sample i and the next.
func (r *repair) solveBetween(i int, gap func(sample) float64) (float64, error) {
	a, b := r.samples[i], r.samples[i+1]
	return solve.Root(func(k float64) (float64, error) {
		s, err := r.sampleAt(k)
		return gap(s), err
	}, solve.Point{X: a.k, F: gap(a)}, solve.Point{X: b.k, F: gap(b)}, 1e-15*r.scale)
}

// reportWing notes a wing that was traced to one sample and has its tail from another.
func (r *repair) reportWing(start, end sample, fault ArbitrageKind, limit float64) {
	if fault == "" && start != end {
		fault = Wing
	}
	if fault == "" {
		var undefined bool
		if end.k, undefined = r.firstUndefined(end, limit); !undefined {
			return
		}
		fault = NoVolatility
	}
	r.found = append(r.found, Arbitrage{Kind: fault, Strikes: []float64{min(start.k, end.k), max(start.k, end.k)}, Mass: start.beyond})
}
