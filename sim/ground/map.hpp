#pragma once

#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

/// Notes the views of a run, to draw them: as tracks on the ground, and as a lane in time for each
/// site. A view has one colour in both, and whoever is alone is grey.
class Map : Observer {
public:
    explicit Map(World& world) : world_(world) { world.observe(*this); }

    bool is_empty() const { return stays_.empty(); }
    std::string draw() const;

    /// One site's time in one view.
    struct Stay {
        SiteIndex site = 0;
        Time from;
        Deadline until;
        std::string colour;
        protocol::ViewNumber number = 0;
        std::string words;
    };

private:
    void on_event(Site& site, const protocol::Event& event) override;
    void on_stop(Site& site) override;

    World& world_;
    std::vector<Stay> stays_;
    std::map<protocol::nearby::ViewId, std::size_t> shared_views_;
};

} // namespace gcs::sim
