package garch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit/internal/check"
)

const (
	defaultLags = 20
	maxLags     = 2000
)

// Summary holds the first four sample moments of a series and its first autocorrelation.
type Summary struct {
	Mean            float64 `json:"mean"`            // in the series' unit
	StdDev          float64 `json:"std_dev"`         // in the series' unit, with divisor T − 1
	Skewness        float64 `json:"skewness"`        // m₃/m₂^1.5, of central moments with divisor T
	Kurtosis        float64 `json:"kurtosis"`        // m₄/m₂², which is 3 for a normal
	Autocorrelation float64 `json:"autocorrelation"` // at lag 1
	ZeroShare       float64 `json:"zero_share"`      // fraction that is exactly 0; of changes, the stale quotes
}

// Describe summarises a series of at least two observations that is not constant.
func Describe(series []float64) (Summary, error) {
	s, err := standardize(series, 2)
	if err != nil {
		return Summary{}, err
	}
	n := float64(len(series))
	summary := Summary{
		Mean: s.mean, StdDev: s.scale * math.Sqrt(n/(n-1)),
		Autocorrelation: autocorrelations(s.values, 1)[0], ZeroShare: s.zeroShare,
	}
	for _, x := range s.values {
		summary.Skewness += x * x * x / n
		summary.Kurtosis += x * x * x * x / n
	}
	return summary, nil
}

// Autocorrelations returns the sample autocorrelations at lags 1 to lags. Every lag has the divisor T.
func Autocorrelations(series []float64, lags int) ([]float64, error) {
	if err := checkCount("lags", lags, 1, maxLags); err != nil {
		return nil, err
	}
	s, err := standardize(series, lags+1)
	if err != nil {
		return nil, err
	}
	return autocorrelations(s.values, lags), nil
}

// autocorrelations are taken about 0.
func autocorrelations(x []float64, lags int) []float64 {
	products := make([]float64, lags+1)
	correlate(products, x, x)
	floats.Scale(1/products[0], products[1:])
	return products[1:]
}

// LjungBoxTest is a test that the first autocorrelations of a series are all zero.
type LjungBoxTest struct {
	Statistic        float64 `json:"statistic"` // T(T+2) Σ r²(k)/(T−k)
	DegreesOfFreedom int     `json:"degrees_of_freedom"`
	PValue           float64 `json:"p_value"` // small values are evidence of autocorrelation
}

// LjungBox tests lags 1 to lags. For the residuals of an ARMA(p, q), pass p + q as fitted, which is taken off the
// degrees of freedom; otherwise pass 0.
func LjungBox(series []float64, lags, fitted int) (LjungBoxTest, error) {
	correlations, err := Autocorrelations(series, lags)
	if err != nil {
		return LjungBoxTest{}, err
	}
	if fitted < 0 || fitted >= lags {
		return LjungBoxTest{}, check.Invalid("fitted", "%d must be at least 0 and below the %d lags", fitted, lags)
	}
	n := float64(len(series))
	test := LjungBoxTest{DegreesOfFreedom: lags - fitted}
	for k, r := range correlations {
		test.Statistic += n * (n + 2) * r * r / (n - float64(k+1))
	}
	test.PValue = distuv.ChiSquared{K: float64(test.DegreesOfFreedom)}.Survival(test.Statistic)
	return test, nil
}

// Diagnostics says how far residuals are from independent noise.
type Diagnostics struct {
	Summary
	LjungBox         LjungBoxTest `json:"ljung_box"`          // finds dynamics left in the mean
	LjungBoxAbsolute LjungBoxTest `json:"ljung_box_absolute"` // on absolute values: finds those left in the variance
	Largest          float64      `json:"largest"`            // the largest absolute residual
}

// Diagnose summarises residuals, and tests them and their absolute values over that many lags, or 20 if lags is 0.
// Nothing is taken off the degrees of freedom; see [LjungBox] for that.
func Diagnose(residuals []float64, lags int) (Diagnostics, error) {
	if lags == 0 {
		lags = defaultLags
	}
	var (
		d   Diagnostics
		err error
	)
	if d.LjungBox, err = LjungBox(residuals, lags, 0); err != nil {
		return Diagnostics{}, err
	}
	if d.Summary, err = Describe(residuals); err != nil {
		return Diagnostics{}, err
	}
	sizes := make([]float64, len(residuals))
	for i, x := range residuals {
		sizes[i] = math.Abs(x)
	}
	d.Largest = slices.Max(sizes)
	if d.LjungBoxAbsolute, err = LjungBox(sizes, lags, 0); err != nil {
		return Diagnostics{}, check.Invalid("residuals", "all have the size %g, so sizes have no autocorrelation", d.Largest)
	}
	return d, nil
}
