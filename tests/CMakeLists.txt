find_package(doctest REQUIRED)
find_package(rapidcheck REQUIRED)

add_library(test_main STATIC support/main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest rapidcheck gcs_common)
# The code under test is optimised; the tests themselves need only compile fast.
target_compile_options(test_main PUBLIC -O0)

# add_support(NAME LIBRARY SOURCE...)
function(add_support name library)
    add_library(test_${name} STATIC ${ARGN})
    target_link_libraries(test_${name} PUBLIC ${library})
    target_compile_options(test_${name} PRIVATE -O0)
endfunction()

add_support(dissection gcs_protocol support/dissection.cpp)
add_support(farm gcs_sim support/cluster/box.cpp support/cluster/farm.cpp support/cluster/ring.cpp)
add_support(moment gcs_protocol support/moment.cpp)

# Tests of thousands of steps take too long under sanitizers or an emulated processor.
if(GCSD_SANITIZE OR CMAKE_CROSSCOMPILING)
    set(slow_build_options --test-suite-exclude=long)
endif()

# add_full_test(NAME COMMAND...): a test that runs only with `ctest --build-config full`.
function(add_full_test name)
    add_test(NAME ${name} COMMAND ${ARGN} CONFIGURATIONS full)
    set_tests_properties(${name} PROPERTIES LABELS full)
endfunction()

add_custom_target(unit_tests)

# add_unit_tests(NAME LIBRARY SOURCE...)
function(add_unit_tests name library)
    add_executable(${name}_tests ${ARGN})
    target_link_libraries(${name}_tests PRIVATE test_main ${library})
    set_target_properties(${name}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_dependencies(unit_tests ${name}_tests)
    add_test(NAME ${name} COMMAND ${name}_tests ${slow_build_options})
    set_tests_properties(${name} PROPERTIES LABELS unit)
endfunction()

add_unit_tests(common gcs_common
    common/endpoint_test.cpp
    common/phone_forms_test.cpp
    common/typed_input_test.cpp)
add_unit_tests(modem gcs_sim
    modem/driver_test.cpp
    modem/errands_test.cpp
    modem/idle_test.cpp
    modem/masking_test.cpp
    modem/message_test.cpp
    modem/pdu_test.cpp
    modem/quirk_test.cpp
    modem/serial_port_test.cpp
    modem/stick_quirk_test.cpp)
add_unit_tests(daemon gcs_daemon
    daemon/backup_test.cpp
    daemon/clock_test.cpp
    daemon/config_test.cpp
    daemon/directory_test.cpp
    daemon/encoding_test.cpp
    daemon/event_log_test.cpp
    daemon/lateness_test.cpp
    daemon/migration_test.cpp
    daemon/outbox_test.cpp
    daemon/routing_test.cpp
    daemon/seal_test.cpp
    daemon/usage_test.cpp)
add_unit_tests(protocol gcs_sim
    protocol/bad_network_test.cpp
    protocol/compression_test.cpp
    protocol/cost_test.cpp
    protocol/failure_test.cpp
    protocol/intruder_test.cpp
    protocol/ip_test.cpp
    protocol/phone_talk_test.cpp
    protocol/phone_words_test.cpp
    protocol/phones_test.cpp
    protocol/replay_guard_test.cpp
    protocol/roles_test.cpp
    protocol/sequencer_test.cpp
    protocol/view_test.cpp
    protocol/wire_test.cpp)
add_unit_tests(strict gcs_sim
    protocol/strict_liar_test.cpp
    protocol/strict_test.cpp
    protocol/strict_wire_test.cpp)
add_unit_tests(nearby gcs_sim
    protocol/nearby_geometry_test.cpp
    protocol/nearby_liar_test.cpp
    protocol/nearby_test.cpp)
add_unit_tests(gateway gcs_sim
    protocol/gateway_absurd_test.cpp
    protocol/gateway_recovery_test.cpp
    protocol/gateway_test.cpp)
add_unit_tests(cluster test_farm
    protocol/cluster_term_start_test.cpp
    protocol/cluster_hand_off_test.cpp
    protocol/cluster_requests_test.cpp
    protocol/cluster_soak_test.cpp
    protocol/cluster_upkeep_test.cpp)
add_unit_tests(absurd "gcs_sim;test_moment" protocol/absurd_test.cpp)
add_unit_tests(released "test_dissection;test_farm;test_moment" released/released_test.cpp)
target_compile_definitions(released_tests PRIVATE RELEASES="${CMAKE_CURRENT_SOURCE_DIR}/released")
add_unit_tests(sim gcs_sim
    sim/invariants_test.cpp
    sim/plan_test.cpp
    sim/scenario_test.cpp
    sim/strict_invariants_test.cpp)
target_compile_definitions(sim_tests PRIVATE SCENARIOS="${CMAKE_CURRENT_SOURCE_DIR}/scenarios")

add_test(NAME floors COMMAND ${CMAKE_COMMAND} -D CHECK=${PROJECT_SOURCE_DIR}/cmake/floors.cmake
    -D ROOT=${CMAKE_CURRENT_BINARY_DIR}/floors -P ${CMAKE_CURRENT_SOURCE_DIR}/floors.cmake)

# add_soak(MODE FEW MANY): the usual run has the few seeds, and the full run the many. Under
# sanitizers or an emulated processor a seed takes many times as long, so there the few are all.
function(add_soak mode few many)
    add_test(NAME soak_${mode} COMMAND gcs-sim soak --mode ${mode} --seeds ${few})
    if(NOT slow_build_options)
        add_full_test(long_soak_${mode} gcs-sim soak --mode ${mode} --seeds ${many})
    endif()
endfunction()

add_soak(open 40 500)
# In this run, a gap before a reader's message closes in the step that brings its demotion.
add_test(NAME soak_open_demotion COMMAND gcs-sim soak --mode open --seeds 1 --first-seed 993009559)
add_soak(strict 40 500)
add_soak(nearby 40 500)
add_soak(gateway 20 200)
if(slow_build_options)
    set_tests_properties(cluster PROPERTIES ENVIRONMENT GCSD_CLUSTER_SEEDS=1)
else()
    add_test(NAME soak_month COMMAND gcs-sim soak --mode open --month --seeds 1)
    add_full_test(long_soak_month gcs-sim soak --mode open --month --seeds 10)
    add_full_test(long_soak_cluster cluster_tests "--test-case=under random faults*")
    set_tests_properties(long_soak_cluster PROPERTIES ENVIRONMENT GCSD_CLUSTER_SEEDS=25)
endif()

add_library(shifted_clock MODULE support/shifted_clock.cpp)
target_compile_options(shifted_clock PRIVATE -fno-sanitize=all)

# Outside data, which is no part of the project: the test is skipped where it is absent.
add_executable(pdu_vectors modem/pdu_vectors.cpp)
target_link_libraries(pdu_vectors PRIVATE gcs_modem nlohmann_json::nlohmann_json)
set_target_properties(pdu_vectors PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_test(NAME pdu_vectors COMMAND pdu_vectors ${PROJECT_SOURCE_DIR}/../shared/sms/pdu-vectors.jsonl)
set_tests_properties(pdu_vectors PROPERTIES SKIP_RETURN_CODE 77 LABELS unit)
add_dependencies(unit_tests pdu_vectors)

# Always compiled, so that it does not rot, but linked only where there is libFuzzer.
add_library(fuzz_targets OBJECT
    fuzz/main.cpp fuzz/modem_targets.cpp fuzz/node_targets.cpp fuzz/text_targets.cpp)
target_link_libraries(fuzz_targets PUBLIC test_moment gcs_virtual_modem doctest::doctest)
target_compile_definitions(fuzz_targets PRIVATE DOCTEST_CONFIG_DISABLE)
set_source_files_properties(fuzz/modem_targets.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(GCSD_FUZZ)
    add_executable(fuzzer)
    target_link_libraries(fuzzer PRIVATE fuzz_targets -fsanitize=fuzzer)
else()
    target_compile_options(fuzz_targets PRIVATE -O0)
endif()

add_executable(record released/record.cpp)
target_link_libraries(record PRIVATE test_dissection test_farm test_moment)
target_compile_definitions(record PRIVATE SCENARIOS="${CMAKE_CURRENT_SOURCE_DIR}/scenarios")
target_compile_options(record PRIVATE -O0)
set_target_properties(record PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
