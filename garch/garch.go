package garch

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit/internal/check"
)

// unitTolerance is how far from 1 rounding may leave a persistence that is meant to be 1.
const unitTolerance = 1e-12

// Model is GARCH(1,1) with a constant mean and, if Gamma is not 0, the asymmetry of GJR:
//
//	y(t) = μ + z(t),  z(t) = σ(t)·ε(t)
//	σ²(t) = ω + (α + γ·[z(t−1) < 0])·z²(t−1) + β·σ²(t−1)
//
// The shocks ε have variance 1. Persistence may be exactly 1 (integrated GARCH), but no more.
type Model struct {
	Mean  float64 `json:"mean"`  // μ, in the series' unit
	Omega float64 `json:"omega"` // ω > 0, in the series' unit squared
	Alpha float64 `json:"alpha"` // α ≥ 0
	Beta  float64 `json:"beta"`  // β ≥ 0
	Gamma float64 `json:"gamma"` // γ ≥ −α, the extra weight of a fall
	// DegreesOfFreedom is ν > 2 for Student t shocks, and 0 for normal ones.
	DegreesOfFreedom float64 `json:"degrees_of_freedom"`
}

// Validate reports the first parameter that is out of range.
func (m Model) Validate() error {
	err := check.First(
		checkValue("mean", m.Mean),
		check.Positive("omega", m.Omega),
		check.Between("omega", m.Omega, 0, 1e10*maxValue*maxValue),
		check.NonNegative("alpha", m.Alpha),
		check.NonNegative("beta", m.Beta),
		check.Finite("gamma", m.Gamma),
	)
	switch nu := m.DegreesOfFreedom; {
	case err != nil:
		return err
	case m.Alpha+m.Gamma < 0:
		return check.Invalid("gamma", "%g is below −alpha, so a fall could make the variance negative", m.Gamma)
	case m.Persistence() > 1+unitTolerance:
		return check.Invalid("persistence", "alpha + beta + gamma/2 is %g, above 1", m.Persistence())
	case nu != 0 && !(nu > 2 && nu <= 1e6):
		return check.Invalid("degrees_of_freedom", "%g must be above 2 and at most 1e6, or 0 for normal shocks", nu)
	}
	return nil
}

// Persistence returns α + β + γ/2, the share of a variance shock that is left after one step.
func (m Model) Persistence() float64 { return m.Alpha + m.Beta + m.Gamma/2 }

// LongRunVariance returns ω/(1 − persistence). It is undefined, and ok is false, at a persistence of 1 or for a
// model that is not valid.
func (m Model) LongRunVariance() (variance float64, ok bool) {
	if m.Validate() != nil || m.Persistence() >= 1-unitTolerance {
		return 0, false
	}
	return m.Omega / (1 - m.Persistence()), true
}

// next returns the variance that follows a residual z of the given variance.
func (m *Model) next(z, variance float64) float64 {
	return m.Omega + (m.Alpha+m.Gamma*fell(z))*z*z + m.Beta*variance
}

// fell is 1 for a negative z and else 0, without a branch that the processor could not predict.
func fell(z float64) float64 { return float64(int64(math.Float64bits(z) >> 63)) }

// Path is a series as a [Model] sees it.
type Path struct {
	Variance      []float64 `json:"variance"`     // σ²(t), known before observation t, in the series' unit squared
	Standardised  []float64 `json:"standardised"` // ε(t) = (y(t) − μ)/σ(t)
	LogLikelihood float64   `json:"log_likelihood"`
}

// Filter runs the variance recursion over a series, from σ²(1) = ω + persistence·mean(z²).
func (m Model) Filter(series []float64) (Path, error) {
	if err := check.First(m.Validate(), checkSeries(series, 1)); err != nil {
		return Path{}, err
	}
	path := m.path(series)
	nu := m.DegreesOfFreedom
	for t, shock := range path.Standardised {
		misfit := shock * shock
		if nu != 0 {
			misfit = (nu + 1) * math.Log1p(misfit/(nu-2))
		}
		path.LogLikelihood -= (math.Log(path.Variance[t]) + misfit) / 2
	}
	path.LogLikelihood += float64(len(series)) * logDensityAtZero(nu)
	if !check.IsFinite(path.LogLikelihood) {
		return Path{}, check.Invalid("omega", "%g is too small for this series: the likelihood underflows", m.Omega)
	}
	return path, nil
}

// path leaves out the log likelihood.
func (m Model) path(series []float64) Path {
	n := len(series)
	path := Path{Variance: make([]float64, n), Standardised: make([]float64, n)}
	squares := 0.0
	for _, y := range series {
		squares += (y - m.Mean) * (y - m.Mean)
	}
	variance := m.Omega + m.Persistence()*squares/float64(n)
	for t, y := range series {
		z := y - m.Mean
		path.Variance[t], path.Standardised[t] = variance, z/math.Sqrt(variance)
		variance = m.next(z, variance)
	}
	return path
}

// logDensityAtZero is that of a shock with nu degrees of freedom, or of a normal one if nu is 0.
func logDensityAtZero(nu float64) float64 {
	if nu == 0 {
		return -logTwoPi / 2
	}
	upper, _ := math.Lgamma((nu + 1) / 2)
	lower, _ := math.Lgamma(nu / 2)
	return upper - lower - math.Log(math.Pi*(nu-2))/2
}

// Forecast returns the mean and variance of each of the next horizon observations after the series.
func (m Model) Forecast(series []float64, horizon int) (Forecast, error) {
	if err := check.First(m.Validate(), checkSeries(series, 1), checkCount("horizon", horizon, 1, maxLength)); err != nil {
		return Forecast{}, err
	}
	last := len(series) - 1
	variance := m.next(series[last]-m.Mean, m.path(series).Variance[last])
	forecast := Forecast{make([]float64, horizon), make([]float64, horizon)}
	for k := range horizon {
		forecast.Mean[k], forecast.Variance[k] = m.Mean, variance
		variance = m.Omega + m.Persistence()*variance
	}
	return forecast, nil
}

// Simulate returns n observations. The variance starts at its long-run level, or at ω if there is none, and 1000
// steps are run and thrown away first.
func (m Model) Simulate(n int, seed uint64) ([]float64, error) {
	const warmUp = 1000
	if err := check.First(m.Validate(), checkCount("n", n, 1, maxLength)); err != nil {
		return nil, err
	}
	random := newRandom(seed)
	shock := random.NormFloat64
	if nu := m.DegreesOfFreedom; nu != 0 {
		shock = distuv.StudentsT{Sigma: math.Sqrt((nu - 2) / nu), Nu: nu, Src: random}.Rand
	}
	variance, ok := m.LongRunVariance()
	if !ok {
		variance = m.Omega
	}
	series := make([]float64, n)
	for t := -warmUp; t < n; t++ {
		z := math.Sqrt(variance) * shock()
		if t >= 0 {
			series[t] = m.Mean + z
		}
		variance = m.next(z, variance)
	}
	return series, nil
}
