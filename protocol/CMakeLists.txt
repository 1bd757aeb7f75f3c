add_library(gcs_protocol STATIC
    admission/gate.cpp
    admission/joiner.cpp
    admission/letters.cpp
    admission/sponsor.cpp
    channel/channels.cpp
    channel/held_packets.cpp
    channel/inbound.cpp
    channel/outbound.cpp
    channel/outbound_filling.cpp
    channel/replay_guard.cpp
    compression/context_table.cpp
    compression/foreign_model.cpp
    compression/range_coder.cpp
    compression/text_model.cpp
    group/announcer.cpp
    group/group.cpp
    group/membership.cpp
    group/view.cpp
    group_finder.cpp
    identity.cpp
    ip/paths.cpp
    liveness/absentees.cpp
    liveness/circle.cpp
    liveness/connectivity.cpp
    liveness/liveness.cpp
    liveness/monitor.cpp
    liveness/reconciler.cpp
    multicast/gap_filler.cpp
    multicast/message_log.cpp
    multicast/multicast.cpp
    multicast/sequencer.cpp
    names.cpp
    node.cpp
    node_links.cpp
    node_paths.cpp
    node_requests.cpp
    own_profile.cpp
    peers.cpp
    profile.cpp
    wire/armour.cpp
    wire/codec.cpp
    wire/contact.cpp
    wire/envelope.cpp
    wire/frames.cpp
    wire/ping.cpp
    wire/records.cpp
    wire/roster.cpp
    wire/ticket.cpp)
target_link_libraries(gcs_protocol PUBLIC gcs_common PRIVATE PkgConfig::sodium)

foreach(name capitals prose readings)
    embed_table(gcs_protocol ${name})
endforeach()
