"""From a syntax tree to a checked model that is lowered to states, edges and reward terms."""
