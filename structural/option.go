package structural

import (
	"math"
	"math/cmplx"

	"github.com/portcredit/portcredit/internal/check"
)

// Calls returns today's prices of European calls that expire in maturity years, in the units of spot and strikes.
// The error is below 1e-12·√(forward·strike), so a price far smaller than that has no correct digits.
func (p Process) Calls(spot, maturity float64, strikes ...float64) ([]float64, error) {
	return p.options(spot, maturity, strikes, func(forward, _ float64) float64 { return forward })
}

// Puts is [Process.Calls] for puts.
func (p Process) Puts(spot, maturity float64, strikes ...float64) ([]float64, error) {
	return p.options(spot, maturity, strikes, func(_, strike float64) float64 { return strike })
}

// options prices the payoff "received less min(price, strike)", which is a call or a put.
func (p Process) options(spot, maturity float64, strikes []float64, received func(forward, strike float64) float64) ([]float64, error) {
	checkLevel := func(field string, level float64) error { return check.Between(field, level, 1e-20, 1e20) }
	if err := check.First(
		p.Validate(), checkLevel("spot", spot), check.Time("maturity", maturity),
		check.NotEmpty("strikes", len(strikes)), check.Each("strikes", strikes, checkLevel),
	); err != nil {
		return nil, err
	}
	forward := spot * math.Exp((p.Rate-p.Payout)*maturity)
	prices, err := p.cappedMeans(forward, maturity, strikes)
	for i, capped := range prices {
		prices[i] = math.Exp(-p.Rate*maturity) * (received(forward, strikes[i]) - capped)
	}
	return prices, err
}

// maxFourierTerms bounds nodes × strikes, at a few tenths of a second.
const maxFourierTerms = 1 << 26

// cappedMeans returns E[min(S, K)] for each strike, where the price S has the given mean. It is Lewis's integral
//
//	√(FK)/π · ∫ Re[(F/K)^(iu) · E[(S/F)^(½+iu)]] / (u² + ¼) du
//
// by the trapezoid rule, whose only error is from aliases of the strike, each below exp(−|ln(K/F)|/2).
func (p Process) cappedMeans(forward, maturity float64, strikes []float64) ([]float64, error) {
	means := make([]float64, len(strikes))
	widest := 0.0
	for i, strike := range strikes {
		means[i] = min(forward, strike)
		widest = max(widest, math.Abs(math.Log(forward/strike)))
	}
	if maturity == 0 {
		return means, nil
	}
	step := 2 * math.Pi / (66 + widest)
	reach := 7.5 / (p.Volatility * math.Sqrt(maturity)) // where the diffusion has damped the integrand away
	nodes := int(min(reach/step, maxFourierTerms)) + 2
	if err := check.Size("Fourier terms for so little volatility × √maturity", nodes*max(len(strikes), 32), maxFourierTerms); err != nil {
		return nil, err
	}
	integrand := make([]complex128, nodes)
	for n := range integrand {
		u := float64(n) * step
		integrand[n] = cmplx.Exp(complex(maturity, 0)*p.forwardExponent(complex(0.5, u))) * complex(1/(u*u+0.25), 0)
	}
	integrand[0] /= 2
	for i, strike := range strikes {
		turn := cmplx.Rect(1, step*math.Log(forward/strike))
		var sum complex128
		for n := nodes - 1; n >= 0; n-- {
			sum = sum*turn + integrand[n]
		}
		// Only rounding can cross these bounds.
		means[i] = min(max(math.Sqrt(forward*strike)/math.Pi*step*real(sum), 0), means[i])
	}
	return means, nil
}

// forwardExponent returns ln E[(S/F)^z] for one year, in a form that keeps its digits near its zeros at 0 and 1.
func (p Process) forwardExponent(z complex128) complex128 {
	p = p.withDecays()
	up := complex(p.upRate()/(p.UpDecay-1), 0) / (complex(p.UpDecay, 0) - z)
	down := complex(p.downRate()/(p.DownDecay+1), 0) / (complex(p.DownDecay, 0) + z)
	return z * (z - 1) * (complex(p.Volatility*p.Volatility/2, 0) + up + down)
}
