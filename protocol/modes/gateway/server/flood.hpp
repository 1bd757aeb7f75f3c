#pragma once

#include "protocol/modes/gateway/server/spreader.hpp"

namespace gcs::protocol::gateway {

/// The paper's MGMFlood: every gateway hears every event, and keeps every view. Messages still go
/// only where there are members, so a gateway is inside a group once it knows how far they have
/// come.
class Flood final : public Spreader {
public:
    using Spreader::Spreader;

    bool is_ready(const Replica& replica, bool is_new) const override {
        return !is_new || replica.standing == Standing::inside;
    }

    void receive(const GatewayId& from, const News& news) override;
    void receive(const GatewayId& from, const ViewCopy& copy) override;
    void receive(const GatewayId& from, const Signal& signal) override;
    void receive(const GatewayId& from, const Check& check) override;

private:
    Gateways audience(const Replica&) const override { return federation_.others_up(); }
    void spread(const GroupId& group, News news, const Gateways& audience) override;
    void look_at(const GroupId& group) override;
    void time_out(const GroupId& group) override;
    bool is_worth_keeping(const Replica& replica) const override {
        return replica.count_live() > 0;
    }
};

} // namespace gcs::protocol::gateway
