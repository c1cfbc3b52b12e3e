"""What the tests share: builders of records and labs, and the programs that give a second opinion."""
