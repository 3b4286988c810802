package toploss

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
)

// WaitingTimes returns each factor's 1/λ: the mean years between its jumps at today's intensity. It is +Inf
// for an intensity of 0.
func (m Model) WaitingTimes() ([]float64, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	years := make([]float64, len(m.Factors))
	for i, f := range m.Factors {
		years[i] = 1 / math.Abs(f.Intensity) // −0 is a valid intensity
	}
	return years, nil
}

// SpreadShares splits the index spread between the factors, in proportion to their rates of loss
// (1 − exp(−γ))·λ. The shares add up to 1. It is an error if no factor is losing anything.
func (m Model) SpreadShares() ([]float64, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	shares := make([]float64, len(m.Factors))
	for i, f := range m.Factors {
		shares[i] = f.jumpLoss() * f.Intensity
	}
	total := floats.Sum(shares)
	if total == 0 {
		return nil, check.Invalid("factors", "none has both a jump size and an intensity, so there is no spread to split")
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares, nil
}

// DefaultCorrelation returns the one correlation between default indicators that gives a pool of names the
// model's variance of loss at time t. Each name has its probability of default by t, and each default costs
// lossPerDefault of the pool. The paper takes 0.004, and the probability 1 − exp(−t·spread/0.5).
//
// A variance that no correlation can give is a [portcredit.UnattainableError].
func (m Model) DefaultCorrelation(t float64, probabilities []float64, lossPerDefault float64) (float64, error) {
	if err := check.First(
		m.Validate(),
		check.Time("time", t),
		check.Each("default probabilities", probabilities, check.Fraction),
		check.Fraction("loss per default", lossPerDefault),
	); err != nil {
		return 0, err
	}
	// The pool's variance is independent + ρ·cross.
	var independent, cross, deviations float64
	for _, p := range probabilities {
		deviation := lossPerDefault * math.Sqrt(p*(1-p))
		independent += deviation * deviation
		cross += 2 * deviation * deviations
		deviations += deviation
	}
	if cross == 0 {
		return 0, check.Invalid("default probabilities", "a correlation needs two names whose loss is uncertain")
	}
	variance, err := m.lossVariance(t)
	if err != nil {
		return 0, err
	}
	lowest := independent - cross/float64(len(probabilities)-1)
	if variance < lowest || variance > independent+cross {
		return 0, portcredit.UnattainableError{Quote: "loss variance", Value: variance, Min: lowest, Max: independent + cross}
	}
	return (variance - independent) / cross, nil
}

// lossVariance uses that (1 − L)² is 1 − L with every jump size doubled.
func (m Model) lossVariance(t float64) (float64, error) {
	var e exponent
	var logMean, logSquare float64
	for _, f := range m.Factors {
		if err := e.expand(f, t, modelTolerance, false); err != nil {
			return 0, err
		}
		loss := f.jumpLoss()
		single, double := e.remaining(loss), e.remaining(loss*(2-loss))
		logMean += single.at(f)
		logSquare += double.at(f)
	}
	return math.Exp(logSquare) * -math.Expm1(min(2*logMean-logSquare, 0)), nil
}
