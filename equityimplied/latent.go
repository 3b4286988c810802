package equityimplied

import (
	"fmt"
	"math"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/solve"
)

// latent is a name's asset value, for a correlation strictly between 0 and 1, in the units of the log index:
// k + noise·ε. With F the distribution of k, a threshold c gives the defaulted share D = Φ((c − k)/noise), and
//
//	E[min(D, x)] = ∫ F(c − noise·e)·φ(e) de   over e below Φ⁻¹(x)
//
// so one positive integrand gives the default probability (x = 1) and every base loss. A latent holds F at its
// quadrature nodes for thresholds near the last one, so each goroutine needs its own.
type latent struct {
	law   *law
	noise float64

	centre float64   // the threshold that the nodes were laid for
	edges  []float64 // of the panels, in e at that threshold
	nodes  []float64
	values []float64 // weight times F at each node

	anchor float64   // the last shift at which φ was evaluated
	terms  []float64 // values times φ at that shift

	sums  []float64 // the integral up to each edge, at the threshold last given to probability
	shift float64   // that threshold less the centre, in units of noise
}

const (
	panelWidth = 4  // in e; 16 nodes integrate φ over it to rounding
	reach      = 12 // the nodes cover |e| up to this
	maxShift   = 3  // which leaves out Φ(−9) at the most
	// Within maxDrift of the anchor, a short series moves φ to rounding. That saves most of a solve's exponentials.
	maxDrift = 2e-3
)

func newLatent(l *law, correlation float64) *latent {
	return &latent{law: l, noise: l.moments.StdDev * math.Sqrt(1-correlation) / math.Sqrt(correlation), centre: math.NaN()}
}

// layNodes puts a panel's edge at each of the law's knots, so that both factors are smooth in every panel.
func (x *latent) layNodes(centre float64) {
	x.centre, x.anchor, x.edges, x.nodes, x.values = centre, math.NaN(), x.edges[:0], x.nodes[:0], x.values[:0]
	for e := -reach; e <= reach; e += panelWidth {
		x.edges = append(x.edges, float64(e))
	}
	for _, k := range x.law.knots {
		if e := (centre - k) / x.noise; math.Abs(e) < reach {
			x.edges = append(x.edges, e)
		}
	}
	slices.Sort(x.edges)
	n := len(rule.Nodes) * (len(x.edges) - 1)
	x.nodes, x.values = slices.Grow(x.nodes, n), slices.Grow(x.values, n)
	for i, from := range x.edges[:len(x.edges)-1] {
		width := x.edges[i+1] - from
		for j, node := range rule.Nodes {
			e := from + width*node
			x.nodes, x.values = append(x.nodes, e), append(x.values, width*rule.Weights[j]*x.law.cdf(centre-x.noise*e))
		}
	}
}

// probability returns the default probability at a threshold, and makes that the threshold of baseShare.
func (x *latent) probability(threshold float64) float64 {
	if !(math.Abs(threshold-x.centre) <= maxShift*x.noise) {
		x.layNodes(threshold)
	}
	x.shift, x.sums = (threshold-x.centre)/x.noise, append(x.sums[:0], 0)
	if !(math.Abs(x.shift-x.anchor) <= maxDrift) {
		x.anchor, x.terms = x.shift, append(x.terms[:0], x.values...)
		for i, e := range x.nodes {
			x.terms[i] *= normal.Density(e + x.shift)
		}
	}
	sum, n, drift, midway := 0.0, len(rule.Nodes), x.anchor-x.shift, (x.anchor+x.shift)/2
	for first := 0; first < len(x.nodes); first += n {
		for j, e := range x.nodes[first : first+n] {
			u := drift * (e + midway)
			sum += x.terms[first+j] * (1 + u + u*u*(1.0/2+u*(1.0/6)+u*u*(1.0/24+u*(1.0/120))))
		}
		x.sums = append(x.sums, sum)
	}
	return sum
}

// baseShare returns E[min(D, Φ(score))].
func (x *latent) baseShare(score float64) float64 {
	end := score - x.shift
	i, _ := slices.BinarySearch(x.edges, end)
	if i == 0 || i == len(x.edges) {
		return x.sums[max(i-1, 0)]
	}
	return x.sums[i-1] + rule.Integrate(func(e float64) float64 {
		return x.law.cdf(x.centre-x.noise*e) * normal.Density(e+x.shift)
	}, x.edges[i-1], end)
}

// density returns that of the asset value, at the threshold last given to probability.
func (x *latent) density() float64 {
	sum := 0.0
	for i := 1; i < len(x.edges); i++ {
		sum += rule.Integrate(func(e float64) float64 {
			return x.law.density(x.centre-x.noise*e) * normal.Density(e+x.shift)
		}, x.edges[i-1], x.edges[i])
	}
	return sum
}

// spread is the standard deviation of the asset value.
func (x *latent) spread() float64 { return math.Hypot(x.law.moments.StdDev, x.noise) }

// threshold solves for the threshold of a default probability, and makes it the threshold of baseShare. It works
// on normal scores, in which the problem is close to linear, from a guess through the thresholds already known,
// each with its score.
func (x *latent) threshold(probability float64, known []solve.Point) (solve.Point, error) {
	// Beyond these limits the quadrature cannot tell probabilities apart, and no loss moves by 1e-13.
	target := normal.Quantile(min(max(probability, 1e-100), 1-1e-13))
	last := math.NaN()
	gap := solve.Plain(func(threshold float64) float64 {
		last = threshold
		p := x.probability(threshold)
		if math.Abs(p-probability) <= 1e-12*min(probability, 0.1) {
			return 0
		}
		return min(max(normal.Quantile(p), -40), 40) - target
	})
	guess, slope := x.guess(target, known)
	here, err := gap.At(guess)
	before, step := here, -1.05*slope*here.F
	for err == nil && !solve.Brackets(before, here) && here.X+step != here.X {
		before = here
		here, err = gap.At(here.X + step)
		step *= 3
	}
	if err == nil && solve.Brackets(before, here) {
		here.X, err = solve.Root(gap, before, here, 1e-15*x.spread())
	}
	if err != nil {
		return solve.Point{}, fmt.Errorf("%w: no threshold gives the default probability %v", portcredit.ErrNoConvergence, probability)
	}
	if here.X != last {
		x.probability(here.X)
	}
	return solve.Point{X: here.X, F: target}, nil
}

// guess returns a threshold for a score, and how fast the threshold moves with the score there.
func (x *latent) guess(score float64, known []solve.Point) (threshold, slope float64) {
	n := len(known)
	if n >= 2 && math.Abs(score-known[n-1].F) < 2*math.Abs(known[n-1].F-known[n-2].F) {
		from := func(i int) solve.Point { return solve.Point{X: known[i].X, F: known[i].F - score} }
		slope = (known[n-1].X - known[n-2].X) / (known[n-1].F - known[n-2].F)
		threshold = solve.Interpolate(from(n-1), from(n-2), from(max(n-3, 0)))
		if slope > 1e-3*x.spread() && math.Abs(threshold-known[n-1].X) < 10*x.spread() {
			return threshold, slope
		}
	}
	return x.law.moments.Mean + x.spread()*score, x.spread()
}
