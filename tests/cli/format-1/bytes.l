(print "caf\351 \377\n")
