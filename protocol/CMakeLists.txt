add_library(gcs_protocol STATIC
    admission/gate.cpp
    admission/joiner.cpp
    admission/letters.cpp
    admission/sponsor.cpp
    channel/channels.cpp
    channel/held_packets.cpp
    channel/inbound.cpp
    channel/outbound.cpp
    channel/replay_guard.cpp
    group/group.cpp
    group/membership.cpp
    group/multicast.cpp
    group/view.cpp
    group_finder.cpp
    identity.cpp
    names.cpp
    node.cpp
    peers.cpp
    wire/armour.cpp
    wire/codec.cpp
    wire/contact.cpp
    wire/envelope.cpp
    wire/frames.cpp
    wire/records.cpp
    wire/ticket.cpp)
target_link_libraries(gcs_protocol PUBLIC gcs_common PRIVATE PkgConfig::sodium)
