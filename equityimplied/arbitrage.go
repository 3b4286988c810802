package equityimplied

import "fmt"

// ArbitrageKind names a way in which prices fit no distribution.
type ArbitrageKind string

// The kinds of arbitrage.
const (
	// Butterfly is a negative probability. Strikes are the three of a quoted butterfly, or the ends of the range
	// that was repaired; Mass is the negative probability, without its sign.
	Butterfly ArbitrageKind = "butterfly"
	// Wing is a smile that rises so fast away from the money that no distribution has its prices. Strikes are
	// where the tail that replaces it starts and where the fault shows; Mass is the probability in that tail.
	Wing ArbitrageKind = "wing"
	// NoVolatility is a wing in which the surface is negative or undefined. Strikes and Mass are as for Wing.
	NoVolatility ArbitrageKind = "no volatility"
)

// Arbitrage is one place where prices fit no distribution.
type Arbitrage struct {
	Kind     ArbitrageKind `json:"kind"`
	Maturity float64       `json:"maturity"` // years
	Strikes  []float64     `json:"strikes"`  // rising; index points, or fractions of pool notional for a loss
	Mass     float64       `json:"mass"`     // a probability
}

func (a Arbitrage) String() string {
	return fmt.Sprintf("%s at %.4g years: strikes %.5g, mass %.3g", a.Kind, a.Maturity, a.Strikes, a.Mass)
}

// butterflies finds the neighbouring strikes whose butterfly pays its buyer, across the bid-ask spread.
func (e Expiry) butterflies() []Arbitrage {
	puts := make([]BidAsk, len(e.Points))
	for i, p := range e.Points {
		put := Option{Put: true, Forward: e.Forward, Strike: p.Strike, Maturity: e.Maturity}
		puts[i] = BidAsk{put.price(p.Volatility.Bid), put.price(p.Volatility.Ask)}
	}
	var found []Arbitrage
	for i := 1; i < len(puts)-1; i++ {
		low, body, high := e.Points[i-1].Strike, e.Points[i].Strike, e.Points[i+1].Strike
		mass := (puts[i].Bid-puts[i-1].Ask)/(body-low) - (puts[i+1].Ask-puts[i].Bid)/(high-body)
		if mass > 1e-9 {
			found = append(found, Arbitrage{Butterfly, e.Maturity, []float64{low, body, high}, mass})
		}
	}
	return found
}
