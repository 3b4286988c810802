package equityimplied

import (
	"cmp"
	"math"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/solve"
)

// SSVI is the surface SVI, whose total variance at k = ln(K/F), with θ that at the money, is
//
//	θ/2 · (1 + Rho·φk + √((φk + Rho)² + 1 − Rho²)),   φ = Eta / (θ^Gamma · (1 + θ)^(1 − Gamma))
//
// θ is linear in time between the maturities; outside them the volatility at the money is flat. One that passes
// Validate has no butterfly or calendar arbitrage at any strike or maturity.
type SSVI struct {
	Rho        float64   `json:"rho"`        // tilt, strictly between −1 and 1
	Eta        float64   `json:"eta"`        // steepness, with Eta²·(1 + |Rho|) ≤ 4
	Gamma      float64   `json:"gamma"`      // decay of the skew with maturity, from 0 to ½
	Maturities []float64 `json:"maturities"` // years, rising
	Variances  []float64 `json:"variances"`  // θ at each maturity, never falling
}

func steepestEta(rho float64) float64 { return 2 / math.Sqrt(1+math.Abs(rho)) }

// Validate requires the limits that the fields state.
func (s SSVI) Validate() error {
	if !(math.Abs(s.Rho) < 1) {
		return check.Invalid("SSVI rho", "%v is not strictly between -1 and 1", s.Rho)
	}
	if err := check.First(check.Between("SSVI eta", s.Eta, 0, steepestEta(s.Rho)), check.Between("SSVI gamma", s.Gamma, 0, 0.5),
		check.NotEmpty("maturities", len(s.Maturities)), check.Increasing("maturities", s.Maturities),
		check.SameLength("variances", len(s.Variances), "maturities", len(s.Maturities)),
		check.Each("variances", s.Variances, checkLevel)); err != nil {
		return err
	}
	if !slices.IsSorted(s.Variances) {
		return check.Invalid("variances", "fall with maturity, which is calendar arbitrage")
	}
	return check.First(checkMaturity(s.Maturities[0]), checkMaturity(s.Maturities[len(s.Maturities)-1]))
}

// Volatility implements [Surface].
func (s SSVI) Volatility(logMoneyness, maturity float64) (float64, error) {
	if err := check.First(s.Validate(), checkPlace(logMoneyness, maturity)); err != nil {
		return 0, err
	}
	return checkedVolatility(s.slice(maturity).volatility(logMoneyness), logMoneyness, maturity)
}

func (s SSVI) atTheMoney(maturity float64) float64 {
	i, _ := slices.BinarySearch(s.Maturities, maturity)
	if i == 0 || i == len(s.Maturities) {
		i = min(i, len(s.Maturities)-1)
		return s.Variances[i] * maturity / s.Maturities[i]
	}
	share := (maturity - s.Maturities[i-1]) / (s.Maturities[i] - s.Maturities[i-1])
	return s.Variances[i-1] + share*(s.Variances[i]-s.Variances[i-1])
}

// slice returns the smile at one maturity, which is a raw SVI.
func (s SSVI) slice(maturity float64) SVI {
	theta := s.atTheMoney(maturity)
	phi := s.Eta * math.Pow((1+theta)/theta, s.Gamma) / (1 + theta)
	if phi < 1e-100 {
		return SVI{A: theta, Sigma: 1, Maturity: maturity}
	}
	spread := 1 - s.Rho*s.Rho
	return SVI{theta * spread / 2, theta * phi / 2, s.Rho, -s.Rho / phi, math.Sqrt(spread) / phi, maturity}
}

// SSVIFit is the result of [FitSSVI].
type SSVIFit struct {
	Surface   SSVI      `json:"surface"`
	Residuals Residuals `json:"residuals"`
	Converged bool      `json:"converged"`
	// AtBoundary is set if a no-arbitrage limit holds back Rho, Eta or Gamma.
	AtBoundary bool `json:"at_boundary"`
	// Levelled lists the maturities whose quoted variances at the money fell with time, and were averaged.
	Levelled []float64 `json:"levelled,omitempty"`
}

// FitSSVI takes θ from the quotes either side of each forward, and fits Rho, Eta and Gamma to the mid
// volatilities by least squares. It needs four quotes, and one expiry with strikes on both sides of its forward.
// With one maturity Gamma cannot be told from Eta, and is ½.
func FitSSVI(expiries ...Expiry) (SSVIFit, error) {
	points, err := observe(expiries, 4)
	if err != nil {
		return SSVIFit{}, err
	}
	var fit SSVIFit
	if fit.Surface.Maturities, fit.Surface.Variances, fit.Levelled = termStructure(expiries); len(fit.Surface.Maturities) == 0 {
		return SSVIFit{}, check.Invalid("expiries", "too thin: none has strikes on both sides of its forward")
	}
	// The second parameter is Eta's share of its limit.
	start, lower, upper := []float64{-0.5, 0.5, 0.4}, []float64{-0.999, 0, 0}, []float64{0.999, 1, 0.5}
	if !slices.ContainsFunc(expiries, func(e Expiry) bool { return e.Maturity != expiries[0].Maturity }) {
		start = start[:2]
	}
	surfaceAt := func(x []float64) SSVI {
		s := fit.Surface
		s.Rho, s.Eta, s.Gamma = x[0], x[1]*steepestEta(x[0]), 0.5
		if len(x) > 2 {
			s.Gamma = x[2]
		}
		return s
	}
	result, err := solve.LeastSquares(solve.Problem{
		Size: len(points), Lower: lower, Upper: upper, Tolerance: 1e-10,
		Residuals: func(dst, x []float64) error {
			surface, slice := surfaceAt(x), SVI{}
			for i, p := range points {
				if p.maturity != slice.Maturity {
					slice = surface.slice(p.maturity)
				}
				dst[i] = slice.volatility(p.logMoneyness) - p.volatility.Mid()
			}
			return nil
		},
	}, start)
	if err != nil {
		return SSVIFit{}, err
	}
	fit.Surface, fit.Converged, fit.AtBoundary = surfaceAt(result.X), result.Converged, slices.Contains(result.AtBound, true)
	for i, p := range points {
		result.Residuals[i] += p.volatility.Mid()
	}
	fit.Residuals = summarise(points, result.Residuals)
	return fit, nil
}

// termStructure returns the closest variances at the money that never fall, and the maturities that had to move.
func termStructure(expiries []Expiry) (maturities, variances, levelled []float64) {
	byMaturity := func(a, b Expiry) int { return cmp.Compare(a.Maturity, b.Maturity) }
	var counts []float64
	for _, e := range slices.SortedStableFunc(slices.Values(expiries), byMaturity) {
		variance, quoted := e.atTheMoneyVariance()
		if !quoted {
			continue
		}
		if last := len(maturities) - 1; last >= 0 && maturities[last] == e.Maturity {
			counts[last]++
			variances[last] += (variance - variances[last]) / counts[last]
		} else {
			maturities, variances, counts = append(maturities, e.Maturity), append(variances, variance), append(counts, 1)
		}
	}
	for _, b := range fallingBlocks(variances, counts) {
		for i := b.first; i <= b.last; i++ {
			variances[i], levelled = b.level, append(levelled, maturities[i])
		}
	}
	return maturities, variances, levelled
}

// atTheMoneyVariance interpolates the total variance at the forward. If the strikes are all on one side of it,
// quoted is false and the nearest is used.
func (e Expiry) atTheMoneyVariance() (variance float64, quoted bool) {
	i, found := slices.BinarySearchFunc(e.Points, e.Forward, func(p SmilePoint, k float64) int { return cmp.Compare(p.Strike, k) })
	volatility := e.Points[min(i, len(e.Points)-1)].Volatility.Mid()
	between := i > 0 && i < len(e.Points)
	if between {
		below, above := e.Points[i-1], e.Points[i]
		volatility += (below.Volatility.Mid() - volatility) * (above.Strike - e.Forward) / (above.Strike - below.Strike)
	}
	return volatility * volatility * e.Maturity, found || between
}
