"""Read the TNTP format of github.com/bstabler/TransportationNetworks."""
