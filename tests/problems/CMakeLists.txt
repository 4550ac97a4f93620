if(TARGET arcqk_problems)
  arcqk_add_tests(problems arcqk_problems)
endif()
