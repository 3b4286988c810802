package structural

import (
	"iter"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/internal/montecarlo"
)

// Crashes are the systematic jumps down, which decide the senior tranches. Paths fall in two strata.
const (
	withoutCrash = iota
	withCrash
)

// minCrashes is the expected number of crashes below which they are lost in the error of the analytic losses.
const minCrashes = 1e-12

// crashStrata returns the strata for paths up to the horizon. A firm that meets no crash still follows a Kou
// process, so both strata have an analytic pool loss.
func (p Pool) crashStrata(horizon float64) []montecarlo.Stratum {
	loss := func(pool Pool, times []float64) []float64 {
		loss, _ := pool.expected(times)
		return loss
	}
	crashRate := p.Dynamics.crashRate()
	if crashRate*horizon < minCrashes {
		return []montecarlo.Stratum{{Probability: 1, PoolLoss: func(times []float64) []float64 { return loss(p, times) }}}
	}
	calm, firm := p, p.Dynamics.Firm
	calmFirm := &calm.Dynamics.Firm
	if calmFirm.JumpRate = firm.upRate() + (firm.downRate() - crashRate); calmFirm.JumpRate > 0 {
		calmFirm.UpProbability = firm.upRate() / calmFirm.JumpRate
	}
	calmFirm.Payout += calmFirm.drift() - firm.drift()
	none, some := math.Exp(-crashRate*horizon), -math.Expm1(-crashRate*horizon)
	return []montecarlo.Stratum{
		withoutCrash: {Probability: none, PoolLoss: func(times []float64) []float64 { return loss(calm, times) }},
		withCrash: {Probability: some, PoolLoss: func(times []float64) []float64 {
			rest := loss(p, times)
			floats.AddScaled(rest, -none, loss(calm, times))
			floats.Scale(1/some, rest)
			return rest
		}},
	}
}

// hasNoisyLosses reports whether the tranches depend mostly on the names' own draws, which no stratum tames.
func (p Pool) hasNoisyLosses(maturity float64) bool {
	if names := len(p.Names); names < 100 || names > 250 {
		return names < 100
	}
	times := []float64{maturity}
	loss, _ := p.expected(times)
	return p.crashStrata(maturity)[withoutCrash].PoolLoss(times)[0] > 0.75*loss[0]
}

func (d Dynamics) crashRate() float64 { return d.SystematicJumpShare * d.Firm.downRate() }

// crashLaw draws the crashes of a path that has at least one, by importance sampling.
//
// It draws their total first, in units of the mean jump, from one stratified uniform. That total has the density
// Σ Poisson(k)·Gamma(k). The proposal is flat within each of a few hundred cells, and the weight is the exact
// ratio of the two densities, so the table's coarseness causes no bias.
type crashLaw struct {
	expected   float64   // number of jumps
	edges      []float64 // of the cells
	cumulative []float64 // the proposal's probability of a total up to each edge
}

const crashCells = 256

// newCrashLaw returns the law whose proposal is the true one times emphasis(total), which must be at least 1.
func newCrashLaw(expected float64, emphasis func(total float64) float64) crashLaw {
	law := crashLaw{expected, make([]float64, crashCells+1), make([]float64, crashCells+1)}
	reach := math.Sqrt(expected) + 5.5 // the root of a total that is passed with probability below 1e-13
	for i := 1; i <= crashCells; i++ {
		root := reach * float64(i) / crashCells
		law.edges[i] = root * root
		middle := (law.edges[i-1] + law.edges[i]) / 2
		law.cumulative[i] = law.cumulative[i-1] + law.density(middle)*(law.edges[i]-law.edges[i-1])*emphasis(middle)
	}
	for i := range law.cumulative {
		law.cumulative[i] /= law.cumulative[crashCells]
	}
	return law
}

// terms yields the joint density of each number of jumps and the total, until the rest are negligible.
func (c crashLaw) terms(total float64) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		term, sum := c.expected*math.Exp(-c.expected-total), 0.0
		for k := 1; term > 1e-15*sum && yield(k, term); k++ {
			sum += term
			term *= c.expected * total / float64(k*(k+1))
		}
	}
}

func (c crashLaw) density(total float64) float64 {
	sum := 0.0
	for _, term := range c.terms(total) {
		sum += term
	}
	return sum
}

// draw appends the jumps' sizes, in units of their mean, and returns the path's likelihood ratio.
func (c crashLaw) draw(sizes []float64, uniformTotal, uniformCount float64, key montecarlo.Key) (_ []float64, weight float64) {
	cell := sort.SearchFloat64s(c.cumulative, uniformTotal)
	proposal := (c.cumulative[cell] - c.cumulative[cell-1]) / (c.edges[cell] - c.edges[cell-1])
	total := c.edges[cell-1] + (uniformTotal-c.cumulative[cell-1])/proposal
	density := c.density(total)

	// Given their number and total, the sizes are independent exponentials scaled to that total.
	left, sum := uniformCount*density, 0.0
	for k, term := range c.terms(total) {
		size := key.At(k).Exponential()
		sizes, sum = append(sizes, size), sum+size
		if left -= term; left <= 0 {
			break
		}
	}
	for i := range sizes {
		sizes[i] *= total / sum
	}
	return sizes, density / -math.Expm1(-c.expected) / proposal
}
