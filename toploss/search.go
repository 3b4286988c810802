package toploss

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/parallel"
)

// Prices have a kink wherever a combination of jumps lands on a strike, so the sum of squares has many local
// minima. The search is a tournament: many starts race on a few days, and the survivors go on to more days.
var (
	glance = effort{iterations: 8, precision: 1e-2, tolerance: 1e-7, dates: 3}
	pursue = effort{iterations: 30, precision: 1e-3, tolerance: 1e-10, dates: 5}
	refine = effort{iterations: 100, precision: 1e-5, tolerance: 1e-11, dates: 7}
	polish = effort{iterations: 200, precision: 1e-6, tolerance: fitTolerance}
)

// round is one stage of the tournament.
type round struct {
	days int // at least so many are sampled
	// The best few points of the round before go on, and up to many if their sums of squares are within this
	// multiple of the best.
	few, many int
	within    float64
	hops      int // the most times that the neighbours of a new best point are tried
	effort    effort
}

const all = math.MaxInt

var rounds = []round{
	{days: 5, few: all, many: all, effort: glance},
	{days: 8, few: 16, many: 16, hops: 4, effort: pursue},
	{days: 32, few: 3, many: 14, within: 3, hops: 2, effort: pursue},
	{days: all, few: 2, many: 6, within: 1.1, effort: pursue},
	{days: all, few: 1, many: 2, within: 1.01, effort: refine},
	{days: all, few: 1, many: 1, effort: polish},
}

// admit returns the head of a ranked field.
func (r round) admit(field []*point) []*point {
	n := min(r.many, len(field))
	for n > r.few && field[n-1].sumSquares > r.within*field[0].sumSquares {
		n--
	}
	return field[:n]
}

// search returns the best point that the tournament finds on all days. The seeds enter every round but the last.
func search(ctx context.Context, s space, markets []*market, starts int, seeds [][]float64, workers int, roundDone func()) (*point, error) {
	var field []*point
	for _, x := range s.starts(starts) {
		field = append(field, &point{x: x})
	}
	for _, r := range rounds {
		days := slices.Clone(sample(markets, r.days, s))
		for d, m := range days {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			days[d] = m.coarse(r.effort.dates)
		}
		entries := r.admit(field)
		if r.effort != polish {
			for _, x := range seeds {
				entries = append(entries, &point{x: x})
			}
		}
		problem := newProfile(s, days, workers)
		var err error
		if field, err = problem.race(ctx, entries, nil, r.effort); err != nil {
			return nil, err
		}
		for range r.hops {
			leader := field[0]
			if leader.sumSquares < problem.sumSquaresOf(1e-8) { // coarse legs cannot see a better fit
				break
			}
			if field, err = problem.race(ctx, s.neighbours(leader.x), field, r.effort); err != nil {
				return nil, err
			}
			if field[0].sumSquares > 0.98*leader.sumSquares {
				break
			}
		}
		// A kink in the smallest jump is worth about 0.01 bp, so it matters only to a fit that is nearly exact.
		if sum := field[0].sumSquares; r.effort == refine && sum > problem.sumSquaresOf(1e-10) && sum < problem.sumSquaresOf(1e-5) {
			if field, err = problem.race(ctx, s.nudges(field[0].x), field, r.effort); err != nil {
				return nil, err
			}
		}
		roundDone()
	}
	return field[0], nil
}

// sumSquaresOf returns the sum of squares if every quote had this error.
func (p profile) sumSquaresOf(spreadError float64) float64 {
	sum := 0.0
	for _, m := range p.markets {
		for _, q := range m.quotes {
			sum += spreadError * spreadError * q.scale * q.scale
		}
	}
	return sum
}

// race minimises from each entry, and ranks the results together with earlier ones on the same days.
func (p profile) race(ctx context.Context, entries, earlier []*point, e effort) ([]*point, error) {
	// Entries share the workers while the days are few, and days do once they are many.
	across := 1
	if len(p.markets) < 4*daysPerTask {
		across, p.workers = p.workers, 1
	}
	p.known = earlier
	results := make([]*point, len(entries))
	if err := parallel.For(ctx, portcredit.Work{Workers: across}, len(entries), func(ctx context.Context, i int) (err error) {
		near := entries[i]
		if len(near.intensities) != len(p.markets)*len(p.held) || near.failure != nil {
			near = nil // it comes from another sample of days
		}
		results[i], err = p.minimise(ctx, entries[i].x, near, e)
		return err
	}); err != nil {
		return nil, err
	}
	ranked := p.rank(append(earlier, results...))
	return ranked, ranked[0].failure
}

// Distances between jump sizes, in logs.
const (
	sameMinimum = 0.02
	sameValley  = 0.08
)

// rank sorts points from the best, and drops any that is a better one again, or differs from it only in a
// largest jump that makes no difference. The kinks in the smallest jump size string many minima along each
// valley, so only the best two of a valley are kept.
func (s space) rank(points []*point) []*point {
	slices.SortStableFunc(points, func(a, b *point) int { return cmp.Compare(a.sumSquares, b.sumSquares) })
	var kept []*point
	var keptJumps [][]float64
	for _, p := range points {
		jumps, n := s.logJumps(p), len(s.held)
		repeated, valley := false, 0
		for i, better := range kept {
			near := func(from, to int, distance float64) bool {
				return from < to && floats.Distance(jumps[from:to], keptJumps[i][from:to], math.Inf(1)) < distance
			}
			repeated = repeated || near(0, n, sameMinimum) || (near(0, n-1, sameMinimum) && p.sumSquares < 1.005*better.sumSquares)
			if near(1, n, sameValley) {
				valley++
			}
		}
		if !repeated && valley < 2 {
			kept, keptJumps = append(kept, p), append(keptJumps, jumps)
		}
	}
	return kept
}

// logJumps returns the logs of a point's jump losses, in rising order.
func (s space) logJumps(p *point) (logs []float64) {
	for _, f := range s.decode(p.x) {
		logs = append(logs, math.Log(f.jumpLoss()))
	}
	slices.Sort(logs)
	return logs
}

// sample picks days evenly by index spread: as many as asked, or more if the parameters need their quotes.
func sample(markets []*market, days int, s space) []*market {
	if days >= len(markets) {
		return markets
	}
	sorted := slices.Clone(markets)
	slices.SortStableFunc(sorted, func(a, b *market) int { return cmp.Compare(a.index, b.index) })
	for ; days < len(markets); days += 1 + days/4 {
		picked, spare := make([]*market, days), 0
		for i := range picked {
			picked[i] = sorted[i*(len(sorted)-1)/(days-1)]
			spare += picked[i].fitted - (len(s.held) - 1)
		}
		if 2*spare >= 3*len(s.free) {
			return picked
		}
	}
	return markets
}

// starts spreads points over the jump sizes by a Latin hypercube: factor i of n ranges over its own part of
// the span from a fraction of one default to most of the pool, overlapping its neighbours.
func (s space) starts(count int) [][]float64 {
	if len(s.free) == 0 {
		return [][]float64{nil}
	}
	const smallest, largest = 0.002, 1.5
	random := rand.New(rand.NewPCG(1, 2))
	n := len(s.held)
	factors := make([][]Factor, count)
	for i := range n {
		low, high := (float64(i)-0.15)/float64(n), (float64(i)+1.15)/float64(n)
		low, high = max(low, 0), min(high, 1)
		for start, cell := range random.Perm(count) {
			position := low + (high-low)*(float64(cell)+0.5)/float64(count)
			factors[start] = append(factors[start], Factor{
				JumpSize:   smallest * math.Pow(largest/smallest, position),
				Volatility: 0.08 * math.Pow(8, random.Float64()),
			})
		}
	}
	points := make([][]float64, count)
	for i := range points {
		points[i] = s.encode(factors[i])
	}
	return points
}

// neighbours returns starts that move one jump size across the nearest kinks, or far enough to find another
// use. A far move also forgets the volatilities, which had adapted to the old place.
func (s space) neighbours(x []float64) []*point {
	var points []*point
	for _, c := range s.free {
		if c.parameter != JumpSize {
			continue
		}
		for _, ratio := range []float64{0.55, 0.8, 0.92, 1.09, 1.25, 1.7, 2.6} {
			factors := s.decode(x)
			moved := &factors[c.factor]
			moved.JumpSize = ratio * min(max(moved.JumpSize, 2*minJumpSize), 1)
			if ratio < 0.7 || ratio > 1.5 {
				for i := range factors {
					factors[i].Volatility = 0.2
				}
			}
			points = append(points, &point{x: s.encode(factors)})
		}
	}
	return points
}

// nudges returns starts just either side of the smallest jump size, in case it rests against a kink.
func (s space) nudges(x []float64) []*point {
	var points []*point
	for _, ratio := range []float64{0.97, 1.03} {
		factors := s.decode(x)
		smallest := slices.Index(factors, slices.MinFunc(factors, func(a, b Factor) int { return cmp.Compare(a.JumpSize, b.JumpSize) }))
		factors[smallest].JumpSize *= ratio
		if nudged := s.encode(factors); floats.Distance(nudged, x, 1) > 0.01 {
			points = append(points, &point{x: nudged})
		}
	}
	return points
}
