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
	found   []Arbitrage // with strikes as ln(K/F)
}

// bridge is a straight line in place of the put prices between two strikes, to which it is tangent. It leaves no
// probability between them.
type bridge struct{ from, to, level float64 }

// implyLaw returns the law of a smile between two values of ln(K/F), and the arbitrage that it had to repair.
func implyLaw(s smile, lowest, highest float64) (*law, []Arbitrage, error) {
	puts, putsErr := s.trace(-1, -lowest)
	calls, callsErr := s.trace(1, highest)
	if err := check.First(putsErr, callsErr); err != nil {
		return nil, nil, err
	}
	slices.Reverse(puts.samples)
	slices.Reverse(puts.pieces)
	r := repair{smile: s, samples: slices.Concat(puts.samples, calls.samples[1:])}
	putEnd, callEnd := r.ends()
	blocks, err := r.cutWings(puts.fault != "", calls.fault != "")
	if err != nil {
		return nil, nil, err
	}
	lower, upper := r.ends()
	r.reportWing(lower, putEnd, puts.fault, -lowest)
	pieces, breaks := clip(slices.Concat(puts.pieces, calls.pieces), lower.k, upper.k), []float64{lower.k, upper.k}
	for _, b := range blocks {
		line, err := r.tangent(b)
		if err != nil {
			return nil, nil, err
		}
		pieces, breaks = line.replace(pieces), append(breaks, line.from, line.to)
	}
	r.reportWing(upper, callEnd, calls.fault, highest)
	slices.Sort(breaks)
	l := newLaw(pieces, lower.tail(), upper.tail(), breaks)
	if ratio := l.meanRatio(); !(math.Abs(ratio-1) < 1e-7) {
		return nil, nil, fmt.Errorf("%w: the density's mean is %.9g times the forward; is the smile continuous?", portcredit.ErrNoConvergence, ratio)
	}
	return l, r.found, nil
}

func (r *repair) ends() (lower, upper sample) { return r.samples[0], r.samples[len(r.samples)-1] }

// cutWings drops samples from each wing that is at fault, or ends in arbitrage, until both can carry a tail. It
// returns the runs between them over which the distribution function falls.
func (r *repair) cutWings(putsFail, callsFail bool) ([]block, error) {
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
		blocks := r.falls()
		n := len(blocks)
		putsFail, callsFail = n > 0 && blocks[0].first == 0, n > 0 && blocks[n-1].last == len(r.samples)-1
		if !putsFail && !callsFail {
			return blocks, nil
		}
		if callsFail {
			r.samples = r.samples[:len(r.samples)-1]
		}
		if putsFail {
			r.samples = r.samples[1:]
		}
		if lower, upper = r.ends(); lower.side > 0 || upper.side < 0 {
			return nil, errBeyondRepair
		}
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
	if i < 0 || r.samples[i].side != side {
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

func cdfs(samples []sample) []float64 {
	values := make([]float64, len(samples))
	for i, s := range samples {
		values[i] = s.cdf()
	}
	return values
}

// falls returns the runs over which the put price is not convex by more than its numerical error.
func (r *repair) falls() []block {
	values, weights := cdfs(r.samples), make([]float64, len(r.samples))
	for i, s := range r.samples {
		weights[i] = math.Exp(s.k) * (r.samples[min(i+1, len(values)-1)].k - r.samples[max(i-1, 0)].k)
	}
	return slices.DeleteFunc(fallingBlocks(values, weights), func(b block) bool {
		return deepestFall(values[b.first:b.last+1]) < negligible+10*r.tolerance*min(b.level, 1-b.level)
	})
}

// tangent refines a block into the line that touches the put prices at both ends. Setting its slope to that of
// the chord between the two points that have the last slope is Newton's method.
func (r *repair) tangent(b block) (bridge, error) {
	values := cdfs(r.samples[b.first : b.last+1])
	line := bridge{level: b.level}
	for range 12 {
		low, lowErr := r.touch(b.first, line.level)
		high, highErr := r.touch(b.last-1, line.level)
		if err := check.First(lowErr, highErr); err != nil {
			return bridge{}, err
		}
		line.from, line.to = low.k, high.k
		if high.k <= low.k {
			// The fall is too slight for the prices to show: level the samples themselves.
			line = bridge{r.samples[b.first].k, r.samples[b.last].k, b.level}
			break
		}
		rise := high.timeValue() - low.timeValue() + math.Expm1(max(high.k, 0)) - math.Expm1(max(low.k, 0))
		chord := rise / (math.Exp(low.k) * math.Expm1(high.k-low.k))
		if chord < slices.Min(values) || chord > slices.Max(values) || math.Abs(chord-line.level) < 1e-15*chord {
			break
		}
		line.level = chord
	}
	r.found = append(r.found, Arbitrage{Kind: Butterfly, Strikes: []float64{line.from, line.to}, Mass: totalFall(values)})
	return line, nil
}

// touch finds where the distribution function rises through a level, walking from the step after sample i.
func (r *repair) touch(i int, level float64) (sample, error) {
	for i > 0 && r.samples[i].cdf() > level {
		i--
	}
	for i+2 < len(r.samples) && r.samples[i+1].cdf() < level {
		i++
	}
	switch {
	case r.samples[i].cdf() > level:
		return r.samples[i], nil
	case r.samples[i+1].cdf() < level:
		return r.samples[i+1], nil
	}
	k, err := r.solveBetween(i, func(s sample) float64 { return s.cdf() - level })
	if err != nil {
		return sample{}, err
	}
	return r.sampleAt(k)
}

// replace lays the bridge over the pieces. As they do, it changes its offset at the forward.
func (b bridge) replace(pieces []piece) []piece {
	flat := func(offset float64) []piece {
		return []piece{{from: b.from, to: b.to, offset: offset, cdf: polynomial{radius: 1, terms: [degree + 1]float64{b.level - offset}}}}
	}
	return slices.Concat(clip(pieces, math.Inf(-1), b.from), clip(flat(0), b.from, 0), clip(flat(1), 0, b.to), clip(pieces, b.to, math.Inf(1)))
}

// clip returns the parts of the pieces that lie between two points.
func clip(pieces []piece, from, to float64) []piece {
	kept := make([]piece, 0, len(pieces))
	for _, p := range pieces {
		if p.from, p.to = max(p.from, from), min(p.to, to); p.from < p.to {
			kept = append(kept, p)
		}
	}
	return kept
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
