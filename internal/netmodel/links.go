package netmodel

import (
	"maps"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/network"
)

// links offers communication between neighbours. A link carries the sender's meters, and a feed all
// that the sender reads itself, whatever is bought for it. It runs while the agents know only their meters.
func (n *Network) links(offer Offer) ([]infostruct.Candidate, error) {
	var links, feeds []infostruct.Candidate
	for _, pair := range n.neighbours() {
		from, to := pair[0], pair[1]
		meters := slices.Clip(n.Problem.Agents[from].Knows)
		if offer.Links && len(meters) > 0 {
			link, err := n.connect("link-", from, to, offer.LinkPrice)
			if err != nil {
				return nil, err
			}
			link.Share, link.Noise = meters, offer.LinkNoise*offer.LinkNoise
			links = append(links, link)
		}
		if offer.Feeds {
			feed, err := n.connect("feed-", from, to, offer.FeedPrice)
			if err != nil {
				return nil, err
			}
			feed.Relay = n.agent(from)
			feeds = append(feeds, feed)
		}
	}
	if len(feeds) > 0 {
		n.Assumef("A feed gives an area all that a neighbour reads itself, the sensors bought for that neighbour included.")
	} else if offer.Feeds {
		n.Warnf("no feeds are offered, since no area has a neighbour")
	}
	return append(links, feeds...), nil
}

func (n *Network) linkName(prefix string, from, to int) string {
	return prefix + n.areas[from] + "-" + n.areas[to]
}

// connect starts a candidate from one area to another, and puts it on the map.
func (n *Network) connect(prefix string, from, to int, price float64) (infostruct.Candidate, error) {
	name := n.linkName(prefix, from, to)
	if _, taken := n.Map.Links[name]; taken {
		return infostruct.Candidate{}, Errorf("area_file",
			"two links would both be named %q; rename the areas without hyphens", name)
	}
	n.Map.Links[name] = network.Link{From: n.agent(from), To: n.agent(to)}
	return infostruct.Candidate{Name: name, To: []string{n.agent(to)}, Price: new(price)}, nil
}

// neighbours lists the ordered pairs of areas that an edge joins. On a map without edges, that is every pair.
func (n *Network) neighbours() [][2]int {
	pairs := map[[2]int]bool{}
	join := func(a, b int) {
		if a != b {
			pairs[[2]int{a, b}], pairs[[2]int{b, a}] = true, true
		}
	}
	for _, e := range n.Map.Edges {
		join(n.areaOf[e.From], n.areaOf[e.To])
	}
	if len(n.Map.Edges) == 0 {
		for a := range n.areas {
			for b := range a {
				join(a, b)
			}
		}
	}
	return slices.SortedFunc(maps.Keys(pairs), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
}
