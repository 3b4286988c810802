package copula

import (
	"cmp"
	"math"
	"slices"
)

// slice is one way in which a name can default. A name's slices run from the deepest default to the shallowest.
type slice struct {
	amount float64 // lost or recovered, as a fraction of pool notional
	share  float64 // of the name's default probability, in this slice and those deeper
}

// exposure is what one name adds to the pool's loss, or to its recovered notional.
type exposure struct {
	name   int
	slices []slice
}

func (e exposure) largest() float64 {
	largest := 0.0
	for _, s := range e.slices {
		largest = max(largest, s.amount)
	}
	return largest
}

// meanCapped returns the mean on default of the amount, capped at limit.
func (e exposure) meanCapped(limit float64) float64 {
	var mean, deeper float64
	for _, s := range e.slices {
		mean += min(s.amount, limit) * (s.share - deeper)
		deeper = s.share
	}
	return mean
}

// sameAmount is the relative difference that counts as rounding.
const sameAmount = 1e-11

// group is names with one fixed amount, or a single name with a random one.
type group []exposure

// groupExposures drops the names with nothing at stake and groups the rest. The largest group comes first, so
// that it runs on its own coarse grid of states; the others rise in amount, which keeps the windows narrow longest.
func groupExposures(exposures []exposure) []group {
	exposures = slices.DeleteFunc(slices.Clone(exposures), func(e exposure) bool { return e.largest() == 0 })
	slices.SortStableFunc(exposures, func(a, b exposure) int { return cmp.Compare(a.largest(), b.largest()) })
	var groups []group
	biggest := 0
	for len(exposures) > 0 {
		first, n := exposures[0], 1
		for n < len(exposures) && len(first.slices) == 1 && len(exposures[n].slices) == 1 &&
			exposures[n].largest() <= first.largest()*(1+sameAmount) {
			n++
		}
		if groups, exposures = append(groups, exposures[:n]), exposures[n:]; n > len(groups[biggest]) {
			biggest = len(groups) - 1
		}
	}
	if biggest > 0 {
		groups = slices.Concat(groups[biggest:biggest+1], groups[:biggest], groups[biggest+1:])
	}
	return groups
}

// placement says which states an amount moves to: offset, or offset + 1 with probability excess.
type placement struct {
	offset int
	excess float64
}

// onLattice splits an amount between the two nearest multiples of unit, keeping its mean.
func onLattice(amount, unit float64) placement {
	units := amount / unit
	if nearest := math.Round(units); math.Abs(units-nearest) <= 4*sameAmount*units {
		return placement{offset: int(nearest)}
	}
	whole, excess := math.Modf(units)
	return placement{int(whole), excess}
}
