package copula

import (
	"math"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/normal"
)

// RandomFactorLoading is the Gaussian copula with a correlation that depends on the state of the economy. A name's
// latent variable is √ρ(Y)·Y + v·εᵢ + m, where v and m give it variance 1 and mean 0.
type RandomFactorLoading struct {
	// Correlations holds ρ, from 1e-6 to 1, for Y below the first threshold, between each two, and above the last.
	// A skew like the market's comes from a high first one.
	Correlations []float64 `json:"correlations"`
	// Thresholds are rising values of the standard normal Y, one fewer than the correlations.
	Thresholds []float64 `json:"thresholds"`
}

const minRegimeCorrelation = 1e-6

// regime is a range of Y with one loading.
type regime struct{ loading, lo, hi float64 }

// latent treats √ρ(Y)·Y, standardised, as the factor: names depend on Y only through it.
func (r RandomFactorLoading) latent(int) (*latent, error) {
	if err := check.First(
		check.Size("thresholds", len(r.Thresholds), 100),
		check.SameLength("correlations", len(r.Correlations), "thresholds + 1", len(r.Thresholds)+1),
		check.Increasing("thresholds", r.Thresholds),
		check.Each("correlations", r.Correlations, func(field string, rho float64) error {
			return check.First(check.Fraction(field, rho), check.Between(field, rho, minRegimeCorrelation, 1))
		}),
	); err != nil {
		return nil, err
	}
	const far = 40 // as good as infinity for the normal law
	edges := slices.Concat([]float64{-far}, mapped(r.Thresholds, func(y float64) float64 { return min(max(y, -far), far) }), []float64{far})
	regimes := make([]regime, len(r.Correlations))
	var mean, meanSquare float64
	for i, rho := range r.Correlations {
		lo, hi := edges[i], edges[i+1]
		regimes[i] = regime{math.Sqrt(rho), lo, hi}
		mean += math.Sqrt(rho) * (normal.Density(lo) - normal.Density(hi))
		meanSquare += rho * (normal.CDF(hi) - normal.CDF(lo) + lo*normal.Density(lo) - hi*normal.Density(hi))
	}
	// The variance is at most 1, as no loading is above 1. The mean only moves the thresholds, so it is left in.
	variance := min(meanSquare-mean*mean, 1)
	var breaks []float64
	for i := range regimes {
		regimes[i].loading /= math.Sqrt(variance)
		for _, y := range append(slices.Clone(partitionScores), regimes[i].lo, regimes[i].hi) {
			if y >= max(regimes[i].lo, -normalSupport) && y <= min(regimes[i].hi, normalSupport) {
				breaks = append(breaks, regimes[i].loading*y)
			}
		}
	}
	factor, err := newPartition(regimeDensity(regimes), regimeCDF(regimes), breaks)
	if err != nil {
		return nil, err
	}
	return newLatent(factor, normalNoise{}, variance)
}

func regimeDensity(regimes []regime) func(z float64) float64 {
	return func(z float64) (density float64) {
		for _, r := range regimes {
			if y := z / r.loading; y >= r.lo && y < r.hi {
				density += normal.Density(y) / r.loading
			}
		}
		return density
	}
}

func regimeCDF(regimes []regime) func(z float64) float64 {
	return func(z float64) (probability float64) {
		for _, r := range regimes {
			probability += max(normal.CDF(min(z/r.loading, r.hi))-normal.CDF(r.lo), 0)
		}
		return probability
	}
}

func (r RandomFactorLoading) mapCorrelation(change func(float64) float64) Copula {
	r.Correlations = mapped(r.Correlations, func(rho float64) float64 { return max(change(rho), minRegimeCorrelation) })
	return r
}
