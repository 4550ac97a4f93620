if(TARGET arcqk_simulations)
  arcqk_add_tests(simulations arcqk_simulations)
endif()
